"""The Prefect server that a run reports to: the user's, or the embedded one."""

import logging
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

from filelock import FileLock
from prefect.client.orchestration import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker, PrefectConsoleHandler
from prefect.settings import get_current_settings, temporary_settings

from flows.orchestration.interrupts import children_ignore_ctrl_c
from flows.orchestration.proxies import is_local, without_proxies
from pipeline.accounts.errors import ComputationError, InputError

API_URL = "PREFECT_API_URL"
START_SECONDS = 180
_RECORDER_SECONDS = 0.2


def server_log() -> Path:
    """Where a server's own output goes, so that none of it reaches the terminal."""
    home = get_current_settings().home
    home.mkdir(parents=True, exist_ok=True)
    return home / "irio-server.log"


def silence_console() -> None:
    """Keep Prefect's logs out of the terminal. They still go to the server."""
    loggers = [logging.getLogger(), *logging.root.manager.loggerDict.values()]
    for logger in loggers:
        for handler in getattr(logger, "handlers", ()):
            if isinstance(handler, PrefectConsoleHandler):
                handler.addFilter(lambda _: False)


@contextmanager
def prefect_server() -> Iterator[None]:
    """Use the server that PREFECT_API_URL names, else the embedded one, on loopback.

    A server that only a Prefect profile names is not used: it may lie outside the office.
    """
    silence_console()
    if url := os.environ.get(API_URL):
        route = without_proxies() if is_local(url) else nullcontext()
        with route, temporary_settings({"api.url": url}):
            _require_answer()
            yield
        return
    with (
        without_proxies(),
        _embedded() as url,
        temporary_settings({"api.url": url, "api.key": None}),
    ):
        try:
            yield
        finally:
            EventsWorker.drain_all()
            APILogWorker.drain_all()
            time.sleep(3 * _RECORDER_SECONDS)  # the server writes task states in batches


def _require_answer() -> None:
    try:
        client = get_client(sync_client=True)
    except (ImportError, ValueError) as error:
        raise InputError(
            f"The server that {API_URL} names cannot be reached through the proxy that ALL_PROXY, "
            "HTTP_PROXY or HTTPS_PROXY names. Set NO_PROXY=* if it needs no proxy, name an "
            "http:// or socks5:// one, or run with --direct."
        ) from error
    with client:
        if client.api_healthcheck() is not None:
            raise InputError(
                f"{API_URL} names a Prefect server that does not answer. Start it, unset the "
                "variable, or run with --direct."
            )


@contextmanager
def _embedded() -> Iterator[str]:
    from prefect.server.api.server import SubprocessASGIServer

    class Server(SubprocessASGIServer):
        def _run_uvicorn_command(self) -> subprocess.Popen[bytes]:
            with children_ignore_ctrl_c():
                return super()._run_uvicorn_command()

    silence_console()
    os.environ["PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL"] = str(_RECORDER_SECONDS)
    server, log = Server(), server_log()
    try:
        # Two first runs at once would both set up the database.
        with FileLock(log.with_suffix(".lock")), _children_write_to(log):
            server.start(timeout=START_SECONDS)
    except RuntimeError as error:
        server.stop()
        raise ComputationError(
            f"Prefect's embedded server did not start; {log} says why. --direct runs without it."
        ) from error
    try:
        yield server.api_url
    finally:
        with suppress(OSError):
            server.stop()


@contextmanager
def _children_write_to(log: Path) -> Iterator[None]:
    """Processes started meanwhile inherit the log as their output and their error stream."""
    sys.stdout.flush()
    sys.stderr.flush()
    saved = {stream: os.dup(stream) for stream in (1, 2)}
    try:
        with log.open("wb") as file:
            for stream in saved:
                os.dup2(file.fileno(), stream)
        yield
    finally:
        for stream, original in saved.items():
            os.dup2(original, stream)
            os.close(original)
