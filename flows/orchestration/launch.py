"""Finding or starting a Prefect server. Nothing here imports Prefect.

A server takes seconds to start. It does so while the run's own process imports its libraries.
"""

import os
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from flows.orchestration.interrupts import children_ignore_ctrl_c
from flows.orchestration.proxies import without_proxies
from pipeline.accounts.errors import ComputationError
from pipeline.store.processes import start_python

API_URL = "PREFECT_API_URL"
HOST = "127.0.0.1"
_START_SECONDS, _STOP_SECONDS = 180, 10
_SERVED, _GUEST = "irio-serve-{port}.lock", "irio-run-{port}-{run}.lock"


def api_url(port: int) -> str:
    return f"http://{HOST}:{port}/api"


def _home() -> Path:
    home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser()
    home.mkdir(parents=True, exist_ok=True)
    return home


@contextmanager
def started_server(port: int = 0) -> Iterator[Callable[[], str]]:
    """Start a server, and give a function that waits for its address. It ends with the block."""
    log = _home() / (f"irio-server-{port}.log" if port else "irio-server.log")
    with log.open("wb") as file, children_ignore_ctrl_c(), without_proxies():
        process = start_python("-m", "flows.orchestration.host", str(port), stderr=file)

    has_answered = False

    def address() -> str:
        nonlocal has_answered
        assert process.stdout is not None
        (patience := threading.Timer(_START_SECONDS, process.kill)).start()
        try:
            answer = process.stdout.readline()
        finally:
            patience.cancel()
        if not answer:
            remedy = "" if port else " --direct runs without it."
            raise ComputationError(f"The Prefect server did not start; {log} says why.{remedy}")
        has_answered = True
        return api_url(int(answer))

    try:
        yield address
    finally:
        try:
            with suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=_STOP_SECONDS)
        finally:
            if has_answered:  # otherwise it may be setting up its database, and ends after that
                process.kill()
                process.wait()


@contextmanager
def announced(port: int) -> Iterator[None]:
    """Meanwhile, this user's runs find the server on this port. The lock dies with the process."""
    with FileLock(_home() / _SERVED.format(port=port)):
        yield


@contextmanager
def served_url() -> Iterator[str]:
    """The address of the user's own `irio serve`, or empty. It stays up until the block ends.

    Another user's is never found.
    """
    for announcement in _held(_SERVED.format(port="*")):
        port = announcement.stem.rpartition("-")[2]
        guest = _home() / _GUEST.format(port=port, run=os.getpid())
        try:
            with FileLock(guest):
                if port.isdecimal() and _held(announcement.name):  # it may have just stopped
                    yield api_url(int(port))
                    return
        finally:
            with suppress(OSError):
                guest.unlink()
    yield ""


def guests(port: int) -> int:
    """How many runs have found the server on this port, and still report to it."""
    return len(_held(_GUEST.format(port=port, run="*")))


def wait_for_guests(port: int) -> None:
    while guests(port):
        time.sleep(0.2)


def _held(pattern: str) -> list[Path]:
    """The locks that a living process holds."""
    found = []
    for path in sorted(_home().glob(pattern)):
        try:
            FileLock(path).acquire(blocking=False).lock.release()
        except Timeout:
            found.append(path)
        except OSError:
            continue
    return found
