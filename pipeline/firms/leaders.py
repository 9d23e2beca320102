"""The largest private firms in each cell of foreign trade, of a survey, and of the VAT flows.

Each table has the rows (firm, the cell's positions, public, amount). One `public` row for each cell
holds all the rest of it. The queries need the tables `numbers`, of `contributions.py`, and
`vat_sums`, of `vat.py`.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.accounts.labelled import Array, at, plain, ratio
from pipeline.accounts.tables import FLOW
from pipeline.firms.surveys import by_site
from pipeline.firms.vat import VatSales
from pipeline.firms.workspace import Workspace

THE_REST = -1
SELLERS, BUYERS = "sellers", "buyers"

# A firm's products are taken to be those of its class: its seller, or its industry as a buyer.
_CLASSED = {
    SELLERS: "SELECT s.seller AS class, * FROM vat_sums JOIN sellers s ON id = supplier",
    BUYERS: "SELECT f.industry AS class, * FROM vat_sums JOIN firms f ON id = customer",
}


def leading_firms(
    work: Workspace, rows: str, axes: tuple[str, ...], depth: int, trace: float = 1.0
) -> pd.DataFrame:
    """The `depth` largest firms in rows (id, site, product, amount), in each cell of `axes`.

    A firm that holds the share `trace` of its cell is kept too.
    """
    keys = ", ".join(axes)
    found = work.connection.execute(f"""
        WITH amounts AS MATERIALIZED (
            SELECT {keys}, id, sum(amount::BIGINT)::BIGINT AS amount
            FROM ({by_site(rows)}) GROUP BY ALL
        ), private AS NOT MATERIALIZED (
            FROM amounts ANTI JOIN (FROM numbers WHERE public) USING (id)
        ), wholes AS MATERIALIZED (
            SELECT {keys}, sum(amount) AS whole FROM amounts GROUP BY ALL
        ), lasts AS (
            SELECT {keys}, list_min(max(amount, {depth})) AS last FROM private GROUP BY ALL
        ), leaders AS MATERIALIZED (
            SELECT firm, {keys}, amount
            FROM private JOIN wholes USING ({keys}) JOIN lasts USING ({keys})
            JOIN numbers USING (id)
            WHERE amount >= least(last, floor({trace} * whole::DOUBLE) - 1)
        )
        SELECT firm, {keys}, false AS public, amount::DOUBLE AS amount FROM leaders
        UNION ALL
        SELECT {THE_REST}, {keys}, true, (whole - coalesce(sum(amount), 0))::DOUBLE
        FROM wholes LEFT JOIN leaders USING ({keys}) GROUP BY {keys}, whole
        ORDER BY {keys}, amount DESC, firm
    """).df()
    return _renumbered(found.assign(amount=found["amount"] * work.tick))


def flow_leaders(
    work: Workspace, sales: VatSales, deliveries: Array, depth: int
) -> dict[str, pd.DataFrame]:
    """The largest sellers, and the largest buyers, of each flow between two regions."""
    space, found = work.dataset.space, {}
    for side, classed in _CLASSED.items():
        candidates = dict(
            iter(_candidates(work, classed, depth).groupby(["origin", "destination"]))
        )
        parts = []
        for start, origin in enumerate(space.regions):
            routes = sales.by_seller(origin) if side == SELLERS else _by_buyer(deliveries, origin)
            for destination, by_class in routes:
                end = space.regions.index(destination)
                if (firms := candidates.get((start, end))) is not None:
                    rows = _of_route(firms, by_class, depth)
                    parts.append(rows.assign(from_region=start, to_region=end))
        if parts:
            rows = pd.concat(parts).query("amount > 0")[["firm", *FLOW, "public", "amount"]]
            found[side] = _renumbered(rows.reset_index(drop=True))
    return found


def _candidates(work: Workspace, classed: str, depth: int) -> pd.DataFrame:
    """The largest private firms of each class on each route, each with its rank in the class."""
    rows = work.connection.execute(f"""
        SELECT class, origin, destination, unnest(largest, recursive := true) FROM (
            SELECT class, origin, destination, max(struct_pack(amount, firm), {depth}) AS largest
            FROM (SELECT class, origin, destination, id, amount FROM ({classed}))
            JOIN numbers USING (id) WHERE amount > 0 AND NOT public GROUP BY ALL
        )
    """).df()
    rows = rows.sort_values(["amount", "firm"], ascending=False)
    rank = rows.groupby(["class", "origin", "destination"]).cumcount()
    return rows.assign(rank=rank, amount=rows["amount"] * work.tick)


def _by_buyer(deliveries: Array, origin: str) -> Iterator[tuple[str, Array]]:
    sent = at(deliveries, from_region=origin)
    for destination in sent.axes["to_region"].labels.tolist():
        by_industry = at(sent, to_region=destination)
        yield destination, by_industry.set_labels("industry", range(len(sent.axes["industry"])))


def _of_route(firms: pd.DataFrame, by_class: Array, depth: int) -> pd.DataFrame:
    """One route's leaders by product, given its amounts by product and class.

    A product's largest firms lie in the classes whose own largest firm has most of it.
    """
    (classes,) = (axis for axis in by_class.axes if axis.name != "product")
    mix = plain(ratio(by_class, by_class.sum("product")), "product", classes)
    row = pd.Index(classes.labels).get_indexer(firms["class"])
    firms, row = firms[row >= 0], row[row >= 0]
    amounts, numbers = np.zeros((len(classes), depth)), np.full((len(classes), depth), THE_REST)
    amounts[row, firms["rank"]], numbers[row, firms["rank"]] = firms["amount"], firms["firm"]

    def largest(values: np.ndarray) -> np.ndarray:
        count = min(depth, values.shape[1])
        return np.argpartition(-values, count - 1, axis=1)[:, :count]

    best = largest(mix * amounts[:, 0])
    shares = np.take_along_axis(mix, best, axis=1)
    held = (shares[..., None] * amounts[best]).reshape(len(mix), -1)
    top = largest(held)
    held = np.take_along_axis(held, top, axis=1)
    who = np.take_along_axis(numbers[best].reshape(len(mix), -1), top, axis=1)
    whole = plain(by_class.sum(classes.name), "product")
    rest = np.where(whole - held.sum(axis=1) > 1e-9 * whole, whole - held.sum(axis=1), 0)
    firm = np.column_stack([who, np.full(len(mix), THE_REST)]).ravel()
    return pd.DataFrame(
        {
            "firm": firm,
            "product": np.repeat(np.arange(len(mix)), top.shape[1] + 1),
            "public": firm == THE_REST,
            "amount": np.column_stack([held, rest]).ravel(),
        }
    )


def _renumbered(rows: pd.DataFrame) -> pd.DataFrame:
    """Serial numbers in the order of the rows, which link a firm to no other table."""
    return rows.assign(firm=pd.factorize(rows["firm"])[0])
