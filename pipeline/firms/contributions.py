"""What the leading firms put into the regional figures, for disclosure control.

Only firms that can matter to a rule stand alone, whatever the compiled tables turn out to be. The
others are summed. Firms go by serial numbers, which follow their amounts and not their identifiers.
The result is still confidential.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pipeline.accounts import codes
from pipeline.accounts.roles import given
from pipeline.accounts.settings.disclosure import DisclosureSettings
from pipeline.accounts.space import Array, Floats
from pipeline.accounts.tables import CROSS
from pipeline.firms.customs import by_product, has_customs
from pipeline.firms.faults import SOUND, Kind
from pipeline.firms.leaders import THE_REST, flow_leaders, leading_firms
from pipeline.firms.register import among
from pipeline.firms.surveys import OUTPUT, by_site
from pipeline.firms.vat import VatSales
from pipeline.firms.workspace import Workspace

# Beyond a cell's largest firms, one with less than this share of it is not followed into merges.
TRACE = 0.001

_GOVERNMENT = "S13"
# Enough for the customary rules, so that a steward can try them without the extracts being reread.
_LEAST_DEPTH = 5
# VAT sales are used only if a greater share of the firms has no output in the register.
_MOSTLY_MEASURED = 0.05
_SIZES = ["output", "sales", "wages"]
_BY_NAME = ("cells", "flows")


@dataclass(frozen=True)
class Contributions:
    """Amounts are in the dataset's unit, and regions and codes are positions on their axes.

    `sites` (firm, region, industry, public, firms, output, sales, wages, purchases) has firms'
    parts in their regions; `output` is NaN where neither the register nor the survey gives it, and
    `purchases` where the survey does not. `reported` and `bought` (firm, region, product, mix)
    have the surveyed firms' shares of products in those two. Earlier runs staged no region there.

    The other tables are as `leaders.py` makes them, each with its own numbers. `trade` holds the
    foreign trade in goods by region and product. `cells` holds imports and the special products by
    industry too. Both go by ESA code. `flows` holds the sellers and the buyers of the VAT flows.
    A `public` row needs no protection: it is government, or the sum of a cell's other firms.
    """

    sites: pd.DataFrame
    reported: pd.DataFrame
    trade: dict[str, pd.DataFrame]
    bought: pd.DataFrame | None  # None in a run that irio 0.1.0 staged
    cells: dict[str, pd.DataFrame]
    flows: dict[str, pd.DataFrame]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, under the name that it is stored by."""
        found = {
            "sites": self.sites,
            "reported": self.reported,
            "bought": self.bought,
            **self.trade,
        }
        for kind in _BY_NAME:
            found |= {f"{kind}.{name}": rows for name, rows in getattr(self, kind).items()}
        return {name: rows for name, rows in found.items() if rows is not None}


def depth(settings: DisclosureSettings) -> int:
    """How many of a cell's largest firms are kept. No rule looks further down."""
    return max(settings.minimum_firms, settings.dominance_firms, _LEAST_DEPTH)


def ranks(cell: NDArray, amount: Floats) -> tuple[NDArray, NDArray]:
    """The order that sorts rows by cell and falling amount, and each sorted row's rank."""
    order = np.lexsort((-amount, cell))
    counts = np.bincount(cell)
    return order, np.arange(len(cell)) - (counts.cumsum() - counts)[cell[order]]


def leading_contributions(
    work: Workspace, sales: VatSales | None, deliveries: Array | None
) -> Contributions | None:
    """The contributions in extracts that have been read. None if no firm can be placed."""
    if not work.has_rows("FROM sites"):
        return None
    keep = depth(work.dataset.settings.disclosure)
    _number_firms(work)
    trade = _trade_rows(work)
    _measure_firms(work, trade.get(codes.GOODS_EXPORTS))
    mixes = [_mix(work, "reported"), _mix(work, "bought")]
    sites = _leading_sites(work, _sites(work), pd.concat(mixes)["firm"])
    serial, known_as = pd.factorize(sites["firm"])
    reported, bought = (
        rows.assign(firm=known_as.get_indexer(rows["firm"])).sort_values(
            ["firm", "region", "product"], ignore_index=True
        )
        for rows in mixes
    )
    by_product = ("region", "product")
    return Contributions(
        sites.assign(firm=serial),
        reported,
        {flow: leading_firms(work, rows, by_product, keep, TRACE) for flow, rows in trade.items()},
        bought,
        {name: leading_firms(work, rows, CROSS, keep) for name, rows in _cell_rows(work).items()},
        {} if sales is None else flow_leaders(work, sales, deliveries, keep),
    )


def save_contributions(found: Contributions, path: Path) -> None:
    """Write numpy's own format, which no search for the staged tables comes across."""
    with path.open("wb") as file:
        np.savez(file, **{n: rows.to_records(index=False) for n, rows in found.tables().items()})


def load_contributions(path: Path) -> Contributions | None:
    if not path.exists():
        return None
    with np.load(path) as file:
        tables = {name: pd.DataFrame(file[name]) for name in file}
    cells, flows = (
        {name.partition(".")[2]: tables.pop(name) for name in [*tables] if name.startswith(kind)}
        for kind in _BY_NAME
    )
    sites, reported, bought = (
        tables.pop("sites"),
        tables.pop("reported"),
        tables.pop("bought", None),
    )
    return Contributions(sites, reported, tables, bought, cells, flows)


def _number_firms(work: Workspace) -> None:
    """Numbers in the order of the identifiers, which settle ties alike on every run."""
    work.run(f"""
        CREATE TABLE numbers AS
        SELECT id, (row_number() OVER (ORDER BY firm))::INTEGER AS firm, output, wages,
            {among("industry", given(work.dataset.space, codes.PUBLIC_ADMINISTRATION))}
            OR coalesce(starts_with(replace(sector, '.', ''), '{_GOVERNMENT}'), false) AS public
        FROM firms WHERE kind = {SOUND}
    """)


def _trade_rows(work: Workspace) -> dict[str, str]:
    """A query of rows (id, site, product, amount) for each flow that the extracts have."""
    parts: dict[str, list[str]] = {codes.GOODS_EXPORTS: [], codes.GOODS_IMPORTS: []}
    if has_customs(work):
        parts[codes.GOODS_EXPORTS].append(by_product("exports"))
        parts[codes.GOODS_IMPORTS].append(by_product("imports"))
    if "merchanting" in work.files:
        parts[codes.GOODS_EXPORTS].append(
            "SELECT id, site, product, amount FROM merchanting_answers WHERE amount > 0"
        )
    return {flow: " UNION ALL ".join(queries) for flow, queries in parts.items() if queries}


def _cell_rows(work: Workspace) -> dict[str, str]:
    """The same for what informs single cells of the supply and use tables, the surveys apart."""
    found = {}
    if has_customs(work):
        found[codes.GOODS_IMPORTS] = by_product("(imports - exports)")
    if "special_products" in work.files:
        for variable in (codes.OUTPUT, codes.INTERMEDIATE_USE):
            found[variable] = f"FROM special_products_answers WHERE variable = '{variable}'"
    return found


def _measure_firms(work: Workspace, exports: str | None) -> None:
    """Make the tables `reported` and `bought`, by product, and `sold`, of VAT sales and exports."""
    answers = {"reported": ("turnover", OUTPUT), "bought": ("purchases", "FROM purchases_answers")}
    for name, (survey, rows) in answers.items():
        work.run(
            f"CREATE TABLE {name} (id INTEGER, region SMALLINT, product SMALLINT, amount BIGINT)"
        )
        if survey in work.files:
            work.run(
                f"INSERT INTO {name} SELECT id, region, product, amount FROM ({by_site(rows)})"
            )
    work.run("CREATE TABLE sold (id INTEGER, amount BIGINT)")
    if exports:
        work.run(f"INSERT INTO sold SELECT id, sum(amount::BIGINT) FROM ({exports}) GROUP BY id")
    unmeasured = (
        f"SELECT 1 FROM numbers HAVING count_if(output IS NULL) > {_MOSTLY_MEASURED} * count(*)"
    )
    if "vat" in work.files and work.has_rows(unmeasured):
        work.run(f"""
            INSERT INTO sold SELECT supplier, sum(amount) FROM vat_lines
            WHERE kind <> {Kind.SELF_DELIVERY} GROUP BY supplier
        """)


def _mix(work: Workspace, answers: str) -> pd.DataFrame:
    rows = work.connection.execute(f"""
        SELECT firm, region, product, sum(amount)::DOUBLE AS amount
        FROM {answers} JOIN numbers USING (id) WHERE amount > 0 GROUP BY ALL ORDER BY ALL
    """).df()
    mix = rows["amount"] / rows.groupby(["firm", "region"])["amount"].transform("sum")
    return rows[["firm", "region", "product"]].assign(mix=mix)


def _sites(work: Workspace) -> pd.DataFrame:
    """Every firm's part in each of its regions. Sales only stand in for unknown output."""
    sites = work.connection.execute("""
        SELECT firm, region, industry, public, 1 AS firms,
            greatest(output * share, surveyed) AS output,
            greatest(sales, 0) * share AS sales,
            coalesce(wages, 0) * share AS wages,
            purchases
        FROM sites JOIN numbers USING (id)
        LEFT JOIN (SELECT id, region, sum(amount)::DOUBLE AS purchases FROM bought GROUP BY ALL)
            USING (id, region)
        LEFT JOIN (SELECT id, region, sum(amount)::DOUBLE AS surveyed FROM reported GROUP BY ALL)
            USING (id, region)
        LEFT JOIN (SELECT id, sum(amount)::DOUBLE AS sales FROM sold GROUP BY id) USING (id)
        ORDER BY firm, region
    """).df()
    amounts = [*_SIZES, "purchases"]
    sites[amounts] = sites[amounts].to_numpy(float).clip(0) * work.tick
    sites.loc[sites["output"].notna(), "sales"] = 0.0
    return sites


def _leading_sites(work: Workspace, sites: pd.DataFrame, surveyed: pd.Series) -> pd.DataFrame:
    """The surveyed firms, the largest others by each measure of size, and the sum of the rest."""
    space, keep = work.dataset.space, depth(work.dataset.settings.disclosure)
    shape = (len(space.regions), len(space.industries))
    cell = np.ravel_multi_index((sites["region"].to_numpy(), sites["industry"].to_numpy()), shape)
    known = sites["output"].notna().to_numpy()
    leading = np.isin(sites["firm"], surveyed)
    others = ~leading & ~sites["public"].to_numpy()
    for size, measured in zip([*_SIZES, "wages"], (known, ~known, ~known, known), strict=True):
        rows = np.flatnonzero(others & measured)
        order, rank = ranks(cell[rows], sites[size].to_numpy()[rows])
        leading[rows[order[rank < keep]]] = True
    rest = sites.assign(known=known)[~leading].groupby(["region", "industry", "known"])
    summed = rest[["firms", *_SIZES]].sum(min_count=1).reset_index()
    summed = summed.assign(firm=THE_REST, public=True, purchases=np.nan)
    both = pd.concat([sites[leading], summed[sites.columns]])
    return both.sort_values(["region", "industry", *_SIZES], ignore_index=True)
