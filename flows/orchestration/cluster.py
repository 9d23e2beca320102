"""Prefect's Dask task runner, on the user's cluster or on one started here."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

from pipeline.accounts.errors import InputError

LOCAL = "local"
_CONNECT_SECONDS = 15
# Local workers share the terminal: they print nothing, and leave Ctrl+C to the run.
_LOCAL_OPTIONS: dict[str, Any] = {
    "dashboard_address": "127.0.0.1:0",  # its HTTP server starts anyway: any free port
    "scheduler_kwargs": {"dashboard": False},
    "silence_logs": logging.CRITICAL,
    "env": {"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"},
    "preload": ["import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"],
}


@contextmanager
def scheduler(address: str) -> Iterator[str]:
    """The address of a scheduler that answers and has workers; empty if none is asked for."""
    if not address:
        yield ""
        return
    if find_spec("prefect_dask") is None:
        raise InputError('--dask needs the extra `dask`. In the checkout: pip install ".[dask]"')
    from distributed import Client, LocalCluster

    if address == LOCAL:
        with LocalCluster(host="127.0.0.1", threads_per_worker=1, **_LOCAL_OPTIONS) as cluster:
            yield cluster.scheduler_address
        return
    try:
        with Client(address, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--dask {address}: no scheduler with a worker answers there. Start one, correct the "
            "address, or use --dask local."
        ) from error
    yield address


def task_runner(address: str) -> Any:
    from prefect_dask import DaskTaskRunner

    return DaskTaskRunner(address=address)
