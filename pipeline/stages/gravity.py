"""Phase 1's gravity fits as parts, for a cluster. On one machine they are quicker in one piece."""

import shutil
from collections.abc import Iterator

import pandas as pd

from pipeline.accounts.journal import LOGS, Journal
from pipeline.accounts.labelled import Array, at, axis_of, full, put
from pipeline.accounts.tables import PAIR, RegionalTables
from pipeline.method.regional.flows import gravity_flows
from pipeline.method.trade.markets import Markets
from pipeline.stages.stage import Work, part_name
from pipeline.store import parquet

_SHARED = ".gravity"
_PART_PRODUCTS = 16


def on_the_cluster(
    work: Work, markets: Markets, attraction: Array, products: list[str], journal: Journal
) -> Iterator[tuple[str, Array]]:
    """What `gravity_flows` gives. The parts' files go when they have been read."""
    assert work.cluster is not None
    if not products:
        return
    folder, count = work.folder / _SHARED, -(-len(products) // _PART_PRODUCTS)
    try:
        work.write(f"{_SHARED}/attraction", attraction, "What the gravity fits start from")
        work.write(f"{_SHARED}/products", pd.DataFrame({"code": products}), "Those to fit")
        work.cluster(list(range(count)))
        journal.logs["fits"] += parquet.read_frame(folder / "fits").to_dict("records")
        flows = parquet.read_array(folder / "flows", markets.space)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
    for product in products:
        yield product, at(flows, product=product)


def part(work: Work, index: int) -> None:
    staged, folder = work.staged, work.folder / _SHARED
    products = parquet.read_frame(folder / "products.parquet")["code"].tolist()
    products = products[index * _PART_PRODUCTS :][:_PART_PRODUCTS]
    markets = Markets.of(staged.dataset, work.national, staged.load("regional", RegionalTables))
    attraction = staged.array(work.name, f"{_SHARED}/attraction")
    flows = full([axis_of("product", products), *(staged.space.axes[name] for name in PAIR)], 0.0)
    for product, fitted in gravity_flows(markets, attraction, products, work.journal):
        put(flows, fitted, product=product)
    parquet.write_array(folder / "flows" / part_name(index), flows, "The fitted flows")
    fits = pd.DataFrame(work.journal.logs["fits"])
    parquet.write_frame(folder / "fits" / part_name(index), fits, LOGS["fits"])
