"""The rows of run.py in which starting up takes much of the time."""

import io
import socket
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bench import HERE, Bench, reference
from measure import Measure, irio, judge, median, python, show

FIRST_RELEASE = "34a0c58"


def start(bench: Bench) -> None:
    """irio --help, beside Python's own start"""
    show("python -c pass", median([python("-c", "pass") for _ in range(bench.rounds)]))
    run = median([irio("--help") for _ in range(bench.rounds)])
    show("irio --help", run)
    judge("seconds", run.seconds, 0.3)


def belgium(bench: Bench) -> None:
    """belgium-2015 with --direct, beside the first release of irio"""
    if not (dataset := reference("belgium-2015")):
        return
    first, earlier, runs = _first_release(bench), [], []
    for _ in range(1 + bench.rounds):  # the first round fills the caches
        if first:
            bench.clear()
            command = ("-m", "flows", *bench.arguments(dataset), "--direct")
            earlier.append(python(*command, folder=first))
        runs.append(bench.fresh(dataset))
    show("fresh", run := median(runs[1:]))
    bench.show_stages(dataset, runs[-1])
    judge("seconds", run.seconds, 3)
    if first:
        show(f"floor: the first release, {FIRST_RELEASE}", floor := median(earlier[1:]))
        judge("in floors", run.seconds / floor.seconds, 2 / 3)


def prefect(bench: Bench) -> None:
    """belgium-2015 under Prefect, beside an empty flow; and with `irio serve` up"""
    if not (dataset := reference("belgium-2015")):
        return

    def orchestrated() -> Measure:
        bench.clear()
        return irio(*bench.arguments(dataset))

    show("the first run, which sets up a database", orchestrated())
    pairs = [(python(HERE / "empty_flow.py"), orchestrated()) for _ in range(bench.rounds)]
    floor, own = (median(list(runs)) for runs in zip(*pairs, strict=True))
    with _serving(bench):
        pairs = [(bench.fresh(dataset), orchestrated()) for _ in range(bench.rounds)]
    direct, served = (median(list(runs)) for runs in zip(*pairs, strict=True))
    if "your Prefect server" not in served.output:
        raise SystemExit("The run did not find `irio serve`.")
    show("floor: a flow of one empty task", floor)
    show("with the run's own server", own)
    judge("in floors", own.seconds / floor.seconds, 1.25)
    show("floor: --direct", direct)
    show("with irio serve up", served)
    judge("seconds more", served.seconds - direct.seconds, 5)


def _first_release(bench: Bench) -> Path | None:
    command = ["git", "archive", "--format=zip", FIRST_RELEASE]
    try:
        archive = subprocess.run(command, cwd=HERE.parent, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        print(f"  no floor: it needs git, and a clone with the commit {FIRST_RELEASE}")
        return None
    zipfile.ZipFile(io.BytesIO(archive)).extractall(bench.scratch / "first")
    return bench.scratch / "first"


@contextmanager
def _serving(bench: Bench) -> Iterator[None]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [sys.executable, "-m", "flows", "serve", "--port", str(port)]
    with subprocess.Popen(command, cwd=bench.scratch, stdout=subprocess.PIPE, text=True) as server:
        try:
            if not any(line.startswith("Open ") for line in server.stdout):
                raise SystemExit("`irio serve` did not start.")
            yield
        finally:
            server.terminate()
            server.communicate()
