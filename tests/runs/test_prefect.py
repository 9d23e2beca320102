"""The flow on real Prefect servers and a real Dask cluster, all on loopback."""

import os
import re
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import httpx
import pandas as pd
import pytest

from flows.orchestration.artifacts import markdown
from flows.orchestration.interrupts import ctrl_c_deferred
from pipeline.stages import PHASES, STAGES
from pipeline.store.atomic import checksum
from pipeline.store.runs import find_run, list_runs
from tests.economies import tiny_economy

IRIO = [sys.executable, "-m", "flows"]
PATIENCE = 240


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return taken.getsockname()[1]


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@contextmanager
def background(command, **options):
    process = subprocess.Popen(command, **options)
    try:
        yield process
    finally:
        process.terminate()
        process.communicate(timeout=60)


def tables(home, name):
    folder = find_run(home / "staging", name).tables
    return {path.name: checksum(path) for path in folder.glob("*.parquet")}


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("PREFECT", "DO_NOT"))}
    # An office's proxies, which nothing answers on: no run may need them.
    inherited = {k: v for k, v in inherited.items() if not k.lower().endswith("_proxy")}
    inherited["HTTP_PROXY"] = f"http://127.0.0.1:{free_port()}"
    inherited["ALL_PROXY"] = f"socks5://127.0.0.1:{free_port()}"
    return inherited | {"PREFECT_HOME": str(tmp_path_factory.mktemp("prefect"))}


@pytest.fixture(scope="module")
def served(environment, tmp_path_factory):
    """`irio serve`: its folder, its API and its deployment."""
    home, port = tmp_path_factory.mktemp("served"), free_port()
    command = [*IRIO, "serve", str(tiny_economy(home / "tiny")), "--port", str(port)]
    with background(
        command, cwd=home, env=environment, stdout=subprocess.PIPE, text=True
    ) as server:
        address = next(line for line in server.stdout if line.startswith("Open "))
        with httpx.Client(
            base_url=f"http://127.0.0.1:{port}/api", trust_env=False, timeout=60
        ) as api:
            yield home, api, address.strip().rsplit("/", 1)[1]


def test_the_embedded_server_gives_the_same_tables_in_silence_and_learns_of_no_firm(
    sample, compiled, environment, tmp_path
):
    command = [*IRIO, "run", str(sample)]
    result = subprocess.run(
        command, cwd=tmp_path, env=environment, capture_output=True, check=False
    )
    assert (result.returncode, result.stderr) == (0, b"")
    assert b"Flow run" not in result.stdout
    assert tables(tmp_path, sample.name) == tables(compiled(sample), sample.name)

    firms = set(pd.read_csv(sample / "firms" / "register.csv", dtype=str)["firm"])
    stored = [path for path in Path(environment["PREFECT_HOME"]).rglob("*") if path.is_file()]
    with closing(sqlite3.connect(Path(environment["PREFECT_HOME"], "prefect.db"))) as database:
        tasks = database.execute("SELECT name FROM task_run WHERE state_type = 'COMPLETED'")
        assert {name for (name,) in tasks} >= set(STAGES)
    texts = [result.stdout.decode("latin-1")]
    for path in [*stored, *tmp_path.rglob("*")]:
        if path.suffix == ".parquet":
            texts += map(
                str, pd.read_parquet(path).select_dtypes(exclude="number").stack().unique()
            )
        elif path.is_file():
            texts.append(path.read_bytes().decode("latin-1"))
    words = set(re.findall(r"[\w-]+", " ".join(texts)))
    assert len(firms) > 1000
    assert not firms & words


def test_triggering_the_deployment_gives_a_release_and_artifacts(served):
    home, api, deployment = served
    form = api.get(f"/deployments/{deployment}").json()["parameter_openapi_schema"]
    assert {"dataset", "until", "draws"} <= set(form["properties"])
    run = api.post(f"/deployments/{deployment}/create_flow_run", json={}).json()["id"]

    def ending():
        state = api.get(f"/flow_runs/{run}").json()["state_type"]
        return state if state in ("COMPLETED", "FAILED", "CRASHED") else time.sleep(0.5)

    assert wait_for(ending) == "COMPLETED"
    release = (home / "outputs" / "tiny" / "LATEST").read_text().strip()
    assert (home / "outputs" / "tiny" / release / "iot.parquet").exists()
    mine = {"id": {"any_": [run]}}
    artifacts = api.post("/artifacts/filter", json={"flow_runs": mine}).json()
    assert {artifact["key"] for artifact in artifacts} == {"table-1", "table-3"}
    children = {"flow_runs": {"parent_flow_run_id": {"any_": [run]}}}
    wait_for(lambda: len(api.post("/flow_runs/filter", json=children).json()) == len(PHASES))
    wait_for(
        lambda: (
            {t["name"] for t in api.post("/task_runs/filter", json=children).json()} >= set(STAGES)
        )
    )


@pytest.mark.slow
def test_a_held_run_shows_as_held(served):
    home, api, deployment = served
    form = {"parameters": {"hold": True, "outputs": str(home / "held")}}
    run = api.post(f"/deployments/{deployment}/create_flow_run", json=form).json()["id"]

    def ending():
        state = api.get(f"/flow_runs/{run}").json()["state"]
        return state if state["type"] in ("COMPLETED", "FAILED", "CRASHED") else time.sleep(0.5)

    state = wait_for(ending)
    assert (state["type"], state["name"]) == ("COMPLETED", "Held")
    assert "irio approve" in state["message"]
    assert not (home / "held").exists()


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_tables_when_a_worker_is_killed(
    served, environment, irio, tmp_path
):
    pytest.importorskip("prefect_dask")
    dataset, local = tmp_path / "many", tmp_path / "local"
    assert irio("sample", dataset, "--regions", 4).returncode == 0
    options = ["--until", "4", "--draws", "4"]
    assert (
        irio("run", dataset, "--direct", "--staging", local / "staging", *options).returncode == 0
    )

    port, quiet = (
        free_port(),
        {"stderr": subprocess.DEVNULL, "env": environment | {"DO_NOT_TRACK": "1"}},
    )
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = [*dask, "worker", address, "--no-nanny", "--nthreads", "1", *loopback]
    on_server = environment | {"PREFECT_API_URL": str(served[1].base_url)}
    with ExitStack() as stack:
        stack.enter_context(
            background([*dask, "scheduler", "--port", str(port), *loopback], **quiet)
        )
        workers = [stack.enter_context(background(worker, **quiet)) for _ in range(2)]
        command = [*IRIO, "run", str(dataset), "--dask", address, *options]
        run = stack.enter_context(background(command, cwd=tmp_path, env=on_server))

        def first_part():
            assert run.poll() is None
            return list(tmp_path.glob("staging/many/*/stages/allocation/purchases/part-*"))

        wait_for(first_part)
        workers[0].kill()
        assert list_runs(tmp_path / "staging", "many")[0].status == "running"
        assert run.wait(PATIENCE) == 0
    assert tables(tmp_path, "many") == tables(local, "many")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no process groups to signal")
@pytest.mark.slow
def test_a_local_cluster_is_silent_and_ctrl_c_ends_its_run_in_one_line(environment, tmp_path):
    pytest.importorskip("prefect_dask")
    dataset = tiny_economy(tmp_path / "tiny")
    command = [*IRIO, "run", str(dataset), "--dask", "local", "--draws", "2000"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job has none
    run = subprocess.Popen(command, cwd=tmp_path, env=environment, start_new_session=True, **pipes)
    signal.signal(signal.SIGINT, handler)
    try:
        wait_for(lambda: list(tmp_path.glob("staging/tiny/*/stages/draws/.draws/*")))
        os.killpg(run.pid, signal.SIGINT)
        _, errors = run.communicate(timeout=PATIENCE)  # until every child has closed the pipes
    finally:
        if run.poll() is None:
            os.killpg(run.pid, signal.SIGKILL)
    assert (run.returncode, errors) == (1, "irio: interrupted\n")
    assert list_runs(tmp_path / "staging", "tiny")[0].status == "failed"
    assert not (tmp_path / "outputs" / "tiny" / "LATEST").exists()


def test_a_deferred_ctrl_c_lets_its_block_finish():
    steps, handler = [], signal.signal(signal.SIGINT, signal.default_int_handler)

    def interrupted():
        with ctrl_c_deferred():
            signal.raise_signal(signal.SIGINT)
            steps.append("finished")

    try:
        with pytest.raises(KeyboardInterrupt):
            interrupted()
    finally:
        signal.signal(signal.SIGINT, handler)
    assert steps == ["finished"]


def test_a_server_on_localhost_is_reached_past_the_proxies(served, environment, tmp_path):
    named = {"PREFECT_API_URL": str(served[1].base_url).replace("127.0.0.1", "localhost")}
    command = [*IRIO, "run", str(tiny_economy(tmp_path / "tiny")), "--until", "1"]
    result = subprocess.run(
        command, cwd=tmp_path, env=environment | named, capture_output=True, check=False
    )
    assert (result.returncode, result.stderr) == (0, b"")


def test_a_run_finds_the_users_own_server_and_every_stage_is_a_task_there(
    served, environment, tmp_path
):
    api, dataset = served[1], tiny_economy(tmp_path / "found")
    result = subprocess.run(
        [*IRIO, "run", str(dataset)],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        check=False,
    )
    assert (result.returncode, result.stderr) == (0, b"")
    assert f"your Prefect server, http://127.0.0.1:{api.base_url.port}\n" in result.stdout.decode()
    named = {"flow_runs": {"name": {"any_": [str(dataset.resolve())]}}}
    (run,) = api.post("/flow_runs/filter", json=named).json()
    children = {"flow_runs": {"parent_flow_run_id": {"any_": [run["id"]]}}}
    wait_for(
        lambda: (
            {t["name"] for t in api.post("/task_runs/filter", json=children).json()} == set(STAGES)
        )
    )


@pytest.mark.slow
@pytest.mark.parametrize("stop", ["terminate", "kill"])
def test_a_run_that_found_a_server_finishes_though_that_is_stopped(environment, tmp_path, stop):
    environment, port = environment | {"PREFECT_HOME": str(tmp_path / "prefect")}, free_port()
    options = {"cwd": tmp_path, "env": environment, "stdout": subprocess.PIPE, "text": True}
    command = [*IRIO, "run", str(tiny_economy(tmp_path / "tiny")), "--draws", "500"]
    with background([*IRIO, "serve", "--port", str(port)], **options) as server:
        next(line for line in server.stdout if line.startswith("Open "))
        with background(command, **options) as run:
            assert "your Prefect server" in run.stdout.readline()
            getattr(server, stop)()
            run.stdout.read()
            assert run.wait(PATIENCE) == 0
        assert ("Waiting for it" in server.stdout.read()) is (stop == "terminate")

    def is_gone():
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", port))

    wait_for(is_gone)


def test_a_proxy_that_cannot_be_used_is_the_users_to_fix(environment, tmp_path):
    named = {"PREFECT_API_URL": "http://prefect.invalid/api", "ALL_PROXY": "socks4://127.0.0.1:1"}
    command = [*IRIO, "run", str(tiny_economy(tmp_path / "tiny"))]
    result = subprocess.run(
        command, cwd=tmp_path, env=environment | named, capture_output=True, check=False
    )
    assert (result.returncode, b"through the proxy" in result.stderr) == (2, True)


def test_a_server_that_does_not_answer_is_the_users_to_fix(environment, tmp_path):
    silent = environment | {"PREFECT_API_URL": f"http://127.0.0.1:{free_port()}/api"}
    command = [*IRIO, "run", str(tiny_economy(tmp_path / "tiny"))]
    result = subprocess.run(command, cwd=tmp_path, env=silent, capture_output=True, check=False)
    assert result.returncode == 2
    assert b"PREFECT_API_URL names a Prefect server that does not answer" in result.stderr


def test_a_missing_dataset_is_refused_before_a_server_starts(irio, tmp_path):
    result = irio("serve", tmp_path / "missing", "--port", free_port())
    assert result.returncode == 2
    assert "is not a folder with a dataset.toml" in result.stderr


def test_a_label_stays_text_in_an_artifact():
    text = markdown("<b>", pd.DataFrame({"": ["<script>|[x](y)"], "n": [1.0]}))
    assert not set("<[") & set(text)
