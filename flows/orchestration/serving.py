"""A Prefect server with its user interface, and a deployment of the flow, on loopback."""

import asyncio
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from prefect.client.orchestration import get_client
from prefect.runner import Runner
from prefect.settings import temporary_settings
from prefect.types.entrypoint import EntrypointType

from flows.orchestration.flow import compile_dataset
from flows.orchestration.interrupts import children_ignore_ctrl_c
from flows.orchestration.proxies import without_proxies
from flows.orchestration.server import API_URL, START_SECONDS, server_log, silence_console
from pipeline.accounts.errors import ComputationError, InputError

HOST = "127.0.0.1"
DEPLOYMENT = "compile"


def serve(port: int, dataset: Path | None, staging: Path, outputs: Path) -> None:
    """Serve until interrupted. Runs take turns, so that each has the whole machine."""
    address = f"http://{HOST}:{port}"
    os.environ.update({API_URL: f"{address}/api", "PREFECT_UI_API_URL": "/api"})
    folders = {"dataset": dataset, "staging": staging, "outputs": outputs}
    defaults = {name: str(path.resolve()) for name, path in folders.items() if path is not None}
    silence_console()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        without_proxies(),
        temporary_settings({"api.url": os.environ[API_URL], "api.key": None}),
        _server(port),
    ):
        runner = Runner(name="irio", limit=1, query_seconds=2, pause_on_shutdown=False)
        deployment = runner.add_flow(
            compile_dataset,
            name=DEPLOYMENT,
            parameters=defaults,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        print(f"Open {address}/deployments/deployment/{deployment}")
        print(
            "Choose Run, then Custom run, to fill in the form. Ctrl+C stops the server.", flush=True
        )
        os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"  # for the runs' processes
        asyncio.run(runner.start())


@contextmanager
def _server(port: int) -> Iterator[None]:
    try:
        socket.create_server((HOST, port)).close()
    except (OSError, OverflowError) as error:
        raise InputError(f"Port {port} is not free. Choose another with --port.") from error
    command = [sys.executable, "-m", "uvicorn", "--factory", "prefect.server.api.server:create_app"]
    log = server_log().with_name(f"irio-server-{port}.log")
    print("Starting a Prefect server on this machine ...", flush=True)
    with log.open("wb") as file, children_ignore_ctrl_c():
        process = subprocess.Popen(
            [*command, "--host", HOST, "--port", str(port), "--log-level", "warning"],
            stdout=file,
            stderr=file,
        )
    try:
        deadline = time.monotonic() + START_SECONDS
        with get_client(sync_client=True) as client:
            while client.api_healthcheck() is not None:
                if process.poll() is not None or time.monotonic() > deadline:
                    raise ComputationError(f"The Prefect server did not start; {log} says why.")
                time.sleep(0.3)
        yield
    finally:
        process.terminate()
        try:
            process.wait(10)
        except subprocess.TimeoutExpired:
            process.kill()
