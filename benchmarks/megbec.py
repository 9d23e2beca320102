"""Time MegBec at the paper's size: python benchmarks/megbec.py.

The economy is synthetic: `irio sample --regions 16`, compiled, and then merged to the paper's 44
industries and 63 products. The period that is timed starts cold from the benchmark, so it includes
the factorisation; it removes inventories and raises the world prices of goods by 10%.
"""

import contextlib
import io
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from flows.cli import main
from pipeline.accounts import codes
from pipeline.api import open_release
from pipeline.models.megbec.checks import accounting_gaps
from pipeline.models.megbec.inputs import PACKAGE, read_inputs
from pipeline.models.megbec.model import baseline_paths, calibrate
from pipeline.models.megbec.sam.tables import Tables, read_tables
from pipeline.models.simulation.files import shock_file
from pipeline.models.simulation.shocks import read_shock, shocked_paths
from pipeline.models.simulation.solver import simulate

REGIONS, INDUSTRIES, PRODUCTS = 16, 44, 63


def compiled_sample(home: Path) -> Tables:
    folders = ["--staging", str(home / "staging"), "--outputs", str(home / "outputs")]
    with contextlib.redirect_stdout(io.StringIO()):
        status = main(["sample", str(home / "sample"), "--regions", str(REGIONS)])
        status = status or main(["run", str(home / "sample"), "--direct", *folders])
    if status:
        raise SystemExit(status)
    return read_tables(open_release("sample", home / "outputs"))


def pairing(count: int, wanted: int) -> np.ndarray:
    """A matrix from old codes to new, merging pairs from the top until `wanted` remain."""
    old = np.arange(count)
    return np.eye(wanted)[np.maximum(old // 2, old - (count - wanted))]


def at_paper_size(tables: Tables) -> Tables:
    space = tables.space
    industries = pairing(len(space.industries), INDUSTRIES)
    products = pairing(len(space.products), PRODUCTS)
    final = len(codes.FINAL_USES)
    accounts = np.zeros((len(space.accounts), INDUSTRIES + final))
    accounts[:-final, :-final], accounts[-final:, -final:] = industries, np.eye(final)

    def firsts(labels: tuple[str, ...], merge: np.ndarray) -> tuple[str, ...]:
        return tuple(labels[first] for first in merge.argmax(axis=0))

    return replace(
        tables,
        space=replace(
            space,
            industries=firsts(space.industries, industries),
            roles=firsts(space.roles, industries),
            products=firsts(space.products, products),
            kinds=firsts(space.kinds, products),
        ),
        output=products.T @ tables.output @ industries,
        domestic=products.T @ tables.domestic @ accounts,
        imports=products.T @ tables.imports @ accounts,
        margins=np.moveaxis(products.T @ np.moveaxis(tables.margins, 3, 0) @ accounts, 0, 3),
        taxes=products.T @ tables.taxes @ accounts,
        vat=tables.vat @ accounts,
        value_added=tables.value_added @ industries,
    )


@contextlib.contextmanager
def timed(step: str) -> Iterator[None]:
    wall, processor = time.perf_counter(), time.process_time()
    yield
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    print(f"{step:<45}{wall:7.1f} s{processor:7.1f} s of CPU")


def run() -> None:
    with tempfile.TemporaryDirectory() as home:
        tables = at_paper_size(compiled_sample(Path(home)))
    print(f"Synthetic economy: {REGIONS} regions, {INDUSTRIES} industries, {PRODUCTS} products")
    with timed("Build the matrix, calibrate, differentiate"):
        model = calibrate(tables, read_inputs(None))
    shock = read_shock(shock_file(PACKAGE, "world-prices"))
    for step, count in (("One period, from cold", 1), ("Ten periods more", 10)):
        years = list(range(count))
        paths = shocked_paths(shock, model.shockable, years, baseline_paths(model, count))
        with timed(step):
            solution = simulate(model.solver, years, paths)
    unknowns = sum(block.base.size for block in model.system.unknowns.values())
    print(
        f"{unknowns:,} unknowns; largest gap {max(accounting_gaps(model, solution).values()):.0e}"
    )


if __name__ == "__main__":
    run()
