"""A Prefect server with its user interface, and a deployment of the flow, on loopback."""

import asyncio
import os
import signal
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from prefect.runner import Runner
from prefect.types.entrypoint import EntrypointType

from flows.orchestration.flow import compile_dataset
from flows.orchestration.launch import (
    API_URL,
    HOST,
    announced,
    api_url,
    guests,
    started_server,
    wait_for_guests,
)
from flows.orchestration.server import on_local_server
from pipeline.accounts.errors import InputError

DEPLOYMENT = "compile"


def serve(port: int, dataset: Path | None, staging: Path, outputs: Path) -> None:
    """Serve until interrupted. Runs take turns, so that each has the whole machine."""
    try:
        socket.create_server((HOST, port)).close()
    except (OSError, OverflowError) as error:
        raise InputError(f"Port {port} is not free. Choose another with --port.") from error
    if not port:
        raise InputError("--port 0 is no port. Give a number from 1 to 65535.")
    os.environ.update({API_URL: api_url(port), "PREFECT_UI_API_URL": "/api"})
    folders = {"dataset": dataset, "staging": staging, "outputs": outputs}
    defaults = {name: str(path.resolve()) for name, path in folders.items() if path is not None}
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    print("Starting a Prefect server on this machine ...", flush=True)
    with (
        suppress(KeyboardInterrupt),
        started_server(port) as address,
        on_local_server(address()),
        _open_to_runs(port),
    ):
        runner = Runner(name="irio", limit=1, query_seconds=2, pause_on_shutdown=False)
        deployment = runner.add_flow(
            compile_dataset,
            name=DEPLOYMENT,
            parameters=defaults,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        print(f"Open http://{HOST}:{port}/deployments/deployment/{deployment}")
        print(
            "Choose Run, then Custom run, to fill in the form. Ctrl+C stops the server.", flush=True
        )
        os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"  # for the runs' processes
        asyncio.run(runner.start())


@contextmanager
def _open_to_runs(port: int) -> Iterator[None]:
    """Those that found the server may finish before it stops."""
    try:
        with announced(port):
            yield
    finally:
        if guests(port):
            print("A run still reports here. Waiting for it; Ctrl+C again ends it.", flush=True)
            wait_for_guests(port)
