import gc
import io
import os
import runpy
import subprocess
import sys
import warnings
from contextlib import redirect_stdout
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import HealthCheck, settings

from flows.cli import main

os.environ.update(
    DO_NOT_TRACK="1",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
)
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """As the command does: searching the libraries' objects for garbage only takes time."""
    gc.set_threshold(20_000)
    gc.freeze()


@pytest.fixture(scope="session")
def reference():
    """The folder of real datasets, which is no part of this project."""
    folder = os.environ.get("IRIO_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("IRIO_REFERENCE_DATA does not name the folder of reference data")
    return Path(folder).resolve()


@pytest.fixture
def irio(capsys):
    """Run the command in this process, and return its status and what it printed."""

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return subprocess.CompletedProcess(arguments, status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    """Compile a dataset once a test run. Returns the folder that holds staging/ and outputs/."""
    done = {}

    def compile_once(dataset):
        if dataset not in done:
            home = tmp_path_factory.mktemp("compiled")
            folders = ["--staging", str(home / "staging"), "--outputs", str(home / "outputs")]
            assert main(["run", str(dataset), "--direct", *folders]) == 0
            done[dataset] = home
        return done[dataset]

    return compile_once


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """The small synthetic dataset. Copy it before changing it."""
    folder = tmp_path_factory.mktemp("raw") / "sample"
    assert main(["sample", str(folder)]) == 0
    return folder


@pytest.fixture(scope="session")
def tool(reference):
    """Run one of the independent tools that come with the reference data, in this process."""

    def run(name, *arguments):
        script = reference.parent / "tools" / f"{name}.py"
        if not script.exists():
            pytest.skip(f"the reference data has no tools/{name}.py beside it")
        command, status = [str(script), *map(str, arguments)], 0
        with (
            patch.multiple(
                sys, argv=command, path=[str(script.parent), *sys.path], dont_write_bytecode=True
            ),
            redirect_stdout(io.StringIO()) as printed,
            warnings.catch_warnings(action="ignore"),
        ):
            try:
                runpy.run_path(str(script), run_name="__main__")
            except SystemExit as end:
                status = end.code or 0
        is_text = isinstance(status, str)
        return subprocess.CompletedProcess(
            command, 1 if is_text else status, printed.getvalue(), status if is_text else ""
        )

    return run
