"""A run under Prefect, from the command line."""

import os
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from flows.orchestration.launch import API_URL, served_url, started_server


def run_under_prefect(
    dataset: Path, staging: Path, outputs: Path, dask: str, **options: Any
) -> Path:
    """Use the server that PREFECT_API_URL names, else the user's `irio serve`, else start one.

    A server that only a Prefect profile names is not used: it may lie outside the office.
    """
    with ExitStack() as stack:
        named = os.environ.get(API_URL)
        served = "" if named else stack.enter_context(served_url())

        def start() -> Callable[[], str]:
            print("Starting Prefect ...", flush=True)
            return stack.enter_context(started_server())

        own = None if named or served else start()

        from flows.orchestration.cluster import scheduler
        from flows.orchestration.flow import compile_dataset
        from flows.orchestration.server import admits, on_local_server, on_named_server

        if named:
            stack.enter_context(on_named_server(named))
        elif served and admits(served):
            print(f"Reporting to your Prefect server, {served.removesuffix('/api')}", flush=True)
            stack.enter_context(on_local_server(served))
        else:
            stack.enter_context(on_local_server((own or start())()))
        address = stack.enter_context(scheduler(dask))
        folders = (str(path.resolve()) for path in (dataset, staging, outputs))
        return Path(str(compile_dataset(*folders, **options, dask=address)))
