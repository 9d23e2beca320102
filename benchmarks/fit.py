"""Time RAS beside larray.ipfp, ipfn and POT's sinkhorn: python benchmarks/fit.py.

Each peer is given the loosest of its own stopping thresholds that reaches the same relative gap,
found by trial and not timed. Preparing a peer's input is not timed either. A peer that has not got
there when its time is up is shown with the gap it reached, and its time is a lower bound.
"""

import contextlib
import io
import os
import time
import tracemalloc
import warnings
from collections.abc import Callable
from pathlib import Path

import larray
import numpy as np
import ot
import pandas as pd
from ipfn.ipfn import ipfn

from pipeline.fitting import ras

GAP = 1e-9
SECONDS = 4.0
"""About the longest that one run of a peer may take."""

Case = tuple[np.ndarray, np.ndarray, np.ndarray]
Runner = Callable[[float, int], np.ndarray]


def perturbed(table: np.ndarray, spread: float = 0.3) -> Case:
    """The table as a seed, with the totals of a copy whose cells are shaken."""
    table = np.ascontiguousarray(table[table.any(axis=1)][:, table.any(axis=0)])
    shaken = table * np.random.default_rng(1).lognormal(0, spread, table.shape)
    return table, shaken.sum(axis=1), shaken.sum(axis=0)


def synthetic(shape: tuple[int, int], filled: float, spread: float) -> np.ndarray:
    """A table of lognormal cells, of which a share is filled."""
    random = np.random.default_rng(2)
    return random.lognormal(0, spread, shape) * (random.random(shape) < filled)


def use_table() -> tuple[str, Case]:
    """Belgium's use table without its negative cells, which the peers refuse, or a stand-in."""
    folder = os.environ.get("IRIO_REFERENCE_DATA")
    path = Path(folder or "", "belgium-2015", "use.csv")
    if not folder or not path.exists():
        return "synthetic stand-in for a use table", perturbed(synthetic((64, 70), 0.7, 2.5))
    cells = pd.read_csv(path, dtype={"product": str, "account": str}, encoding="utf-8")
    table = cells.pivot_table("value", "product", "account", aggfunc="sum", fill_value=0)
    return "Belgian use table, perturbed", perturbed(np.maximum(table.to_numpy(), 0))


def gravity(origins: int = 240, users: int = 3) -> Case:
    """Flows that fall with distance over 12 orders of magnitude, between places of unlike size."""
    random = np.random.default_rng(3)
    places = random.random((origins, 2))
    distance = np.linalg.norm(places[:, None] - places, axis=2) + 0.01
    seed = distance ** (-12 / np.log10(distance.max() / distance.min()))
    size = random.lognormal(0, 1.5, origins)
    supply = size * random.lognormal(0, 0.5, origins)
    demand = size.repeat(users) * random.lognormal(0, 0.5, origins * users)
    return seed.repeat(users, axis=1), supply, demand * supply.sum() / demand.sum()


def with_larray(seed: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> Runner:
    table = larray.Array(
        seed, [larray.Axis(n, name) for n, name in zip(seed.shape, "rc", strict=True)]
    )
    sums = [larray.Array(columns, table.axes[1]), larray.Array(rows, table.axes[0])]
    return lambda threshold, most: (
        larray.ipfp(
            sums,
            table,
            maxiter=most,
            threshold=threshold * rows.mean(),
            stepstoabort=most,
            no_convergence="ignore",
        ).data
    )


def with_ipfn(seed: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> Runner:
    return lambda threshold, most: ipfn(
        seed.copy(),
        [rows, columns],
        [[0], [1]],
        convergence_rate=threshold,
        max_iteration=most,
        rate_tolerance=0,
    ).iteration()


def with_pot(seed: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> Runner:
    cost = -np.log(seed)
    return lambda threshold, most: ot.sinkhorn(
        rows, columns, cost, 1.0, numItermax=most, stopThr=threshold * columns.mean(), warn=False
    )


PEERS = {"larray.ipfp": with_larray, "ipfn": with_ipfn, "POT sinkhorn": with_pot}


def gap_of(values: np.ndarray, case: Case) -> float:
    """The largest relative gap of a row or column."""
    sums = np.append(values.sum(axis=1), values.sum(axis=0))
    return float(np.abs(sums / np.append(case[1], case[2]) - 1).max())


def best_time(run: Callable[[], object]) -> float:
    """The shortest of as many runs as fit in a second."""
    times: list[float] = []
    while sum(times) < 1:
        start = time.perf_counter()
        run()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_megabytes(run: Callable[[], object]) -> float:
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def measure_peer(run: Runner, case: Case) -> tuple[float, float, float]:
    """Seconds, gap and peak megabytes, at the loosest threshold that reaches the gap."""
    start = time.perf_counter()
    run(0, 10)
    most = max(10, int(10 * SECONDS / (time.perf_counter() - start)))
    for threshold in GAP * 10.0 ** np.arange(1, -6, -1):
        start = time.perf_counter()
        gap = gap_of(run(threshold, most), case)
        seconds = time.perf_counter() - start
        if gap <= GAP or seconds > SECONDS / 2:
            break
    if seconds < 1:
        seconds = best_time(lambda: run(threshold, most))
    return seconds, gap, peak_megabytes(lambda: run(threshold, 2))


def line(name: str, seconds: float, gap: float, megabytes: float) -> str:
    note = "" if gap <= GAP else "  (gap not reached)"
    return f"  {name:<14}{seconds * 1e3:>10.2f} ms{megabytes:>8.1f} MB   gap {gap:.0e}{note}"


def compare(title: str, case: Case, wanted: float) -> None:
    """Print one problem's figures, and how many times faster than the best peer the fit is."""

    def ours() -> np.ndarray:
        return ras(*case, tolerance=GAP).require()

    print(f"{title}, {case[0].shape[0]} x {case[0].shape[1]}")
    seconds, times = best_time(ours), []
    print(line("irio", seconds, gap_of(ours(), case), peak_megabytes(ours)))
    for name, prepare in PEERS.items():
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
            figures = measure_peer(prepare(*case), case)
        print(line(name, *figures))
        times.append(figures[0])
    ratio = min(times) / seconds
    verdict = "met" if ratio >= wanted else "MISSED"
    print(f"  {ratio:.1f} times as fast as the best peer; the target of {wanted:g} is {verdict}\n")


def main() -> None:
    print(f"RAS to a relative gap of {GAP:g}: best time, and peak memory beyond the input\n")
    compare(*use_table(), wanted=1)
    compare("synthetic steep gravity problem", gravity(), wanted=5)
    compare("synthetic sparse table", perturbed(synthetic((359, 572), 0.1, 2.5)), wanted=1)
    compare("synthetic dense table", perturbed(synthetic((2000, 2000), 1, 1)), wanted=1)


if __name__ == "__main__":
    main()
