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
from pipeline.accounts.space import Floats
from pipeline.firms.customs import by_product, has_customs
from pipeline.firms.faults import SOUND, Kind
from pipeline.firms.register import among
from pipeline.firms.surveys import OUTPUT, by_site
from pipeline.firms.workspace import Workspace

# Beyond a cell's largest firms, one with less than this share of it is not followed into merges.
TRACE = 0.001

_GOVERNMENT = "S13"
_THE_REST = -1
# Enough for the customary rules, so that a steward can try them without the extracts being reread.
_LEAST_DEPTH = 5
# VAT sales are used only if a greater share of the firms has no output in the register.
_MOSTLY_MEASURED = 0.05
_SIZES = ["output", "sales", "wages"]


@dataclass(frozen=True)
class Contributions:
    """Amounts are in the dataset's unit, and regions and codes are positions on their axes.

    `sites` (firm, region, industry, public, firms, output, sales, wages) has firms' parts in their
    regions; `output` is NaN where neither the register nor the survey gives it. `reported`
    (firm, product, mix) has the surveyed firms' shares of products. `trade` holds, by ESA code, the
    foreign trade in goods (firm, region, product, public, amount), each flow with its own numbers.
    A `public` row needs no protection: it is government, or the sum of a cell's other `firms`.
    """

    sites: pd.DataFrame
    reported: pd.DataFrame
    trade: dict[str, pd.DataFrame]


def depth(settings: DisclosureSettings) -> int:
    """How many of a cell's largest firms are kept. No rule looks further down."""
    return max(settings.minimum_firms, settings.dominance_firms, _LEAST_DEPTH)


def ranks(cell: NDArray, amount: Floats) -> tuple[NDArray, NDArray]:
    """The order that sorts rows by cell and falling amount, and each sorted row's rank."""
    order = np.lexsort((-amount, cell))
    counts = np.bincount(cell)
    return order, np.arange(len(cell)) - (counts.cumsum() - counts)[cell[order]]


def leading_contributions(work: Workspace) -> Contributions | None:
    """The contributions in extracts that have been read. None if no firm can be placed."""
    if not work.has_rows("FROM sites"):
        return None
    _number_firms(work)
    trade = _trade_rows(work)
    _measure_firms(work, trade.get(codes.GOODS_EXPORTS))
    reported = _reported(work)
    sites = _leading_sites(work, _sites(work), reported["firm"])
    serial, known_as = pd.factorize(sites["firm"])
    reported["firm"] = known_as.get_indexer(reported["firm"])
    return Contributions(
        sites.assign(firm=serial),
        reported.sort_values(["firm", "product"], ignore_index=True),
        {flow: _leading_traders(work, rows) for flow, rows in trade.items()},
    )


def save_contributions(found: Contributions, path: Path) -> None:
    """Write numpy's own format, which no search for the staged tables comes across."""
    tables = {"sites": found.sites, "reported": found.reported, **found.trade}
    with path.open("wb") as file:
        np.savez(file, **{name: rows.to_records(index=False) for name, rows in tables.items()})


def load_contributions(path: Path) -> Contributions | None:
    if not path.exists():
        return None
    with np.load(path) as file:
        tables = {name: pd.DataFrame(file[name]) for name in file}
    return Contributions(tables.pop("sites"), tables.pop("reported"), tables)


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
    """A query of rows (id, product, amount) for each flow that the extracts have."""
    parts: dict[str, list[str]] = {codes.GOODS_EXPORTS: [], codes.GOODS_IMPORTS: []}
    if has_customs(work):
        parts[codes.GOODS_EXPORTS].append(by_product("exports"))
        parts[codes.GOODS_IMPORTS].append(by_product("imports"))
    if "merchanting" in work.files:
        parts[codes.GOODS_EXPORTS].append(
            "SELECT id, product, amount FROM merchanting_answers WHERE amount > 0"
        )
    return {flow: " UNION ALL ".join(queries) for flow, queries in parts.items() if queries}


def _measure_firms(work: Workspace, exports: str | None) -> None:
    """Make the tables `reported`, of output by product, and `sold`, of VAT sales and exports."""
    work.run("CREATE TABLE reported (id INTEGER, product SMALLINT, amount BIGINT)")
    work.run("CREATE TABLE sold (id INTEGER, amount BIGINT)")
    if "turnover" in work.files:
        work.run(f"INSERT INTO reported SELECT id, product, amount FROM ({OUTPUT})")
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


def _reported(work: Workspace) -> pd.DataFrame:
    rows = work.connection.execute("""
        SELECT firm, product, sum(amount)::DOUBLE AS amount
        FROM reported JOIN numbers USING (id) GROUP BY ALL ORDER BY ALL
    """).df()
    mix = rows["amount"] / rows.groupby("firm")["amount"].transform("sum")
    return rows[["firm", "product"]].assign(mix=mix)


def _sites(work: Workspace) -> pd.DataFrame:
    """Every firm's part in each of its regions. Sales and wages only stand in for output."""
    sites = work.connection.execute("""
        SELECT firm, region, industry, public, 1 AS firms,
            greatest(output, surveyed) * share AS output,
            greatest(sales, 0) * share AS sales,
            coalesce(wages, 0) * share AS wages
        FROM sites JOIN numbers USING (id)
        LEFT JOIN (SELECT id, sum(amount)::DOUBLE AS surveyed FROM reported GROUP BY id) USING (id)
        LEFT JOIN (SELECT id, sum(amount)::DOUBLE AS sales FROM sold GROUP BY id) USING (id)
        ORDER BY firm, region
    """).df()
    sites[_SIZES] = sites[_SIZES].to_numpy(float).clip(0) * work.tick
    sites.loc[sites["output"].notna(), ["sales", "wages"]] = 0.0
    return sites


def _leading_sites(work: Workspace, sites: pd.DataFrame, surveyed: pd.Series) -> pd.DataFrame:
    """The surveyed firms, the largest others by each measure of size, and the sum of the rest."""
    space, keep = work.dataset.space, depth(work.dataset.settings.disclosure)
    shape = (len(space.regions), len(space.industries))
    cell = np.ravel_multi_index((sites["region"].to_numpy(), sites["industry"].to_numpy()), shape)
    known = sites["output"].notna().to_numpy()
    leading = np.isin(sites["firm"], surveyed)
    others = ~leading & ~sites["public"].to_numpy()
    for size, measured in zip(_SIZES, (known, ~known, ~known), strict=True):
        rows = np.flatnonzero(others & measured)
        order, rank = ranks(cell[rows], sites[size].to_numpy()[rows])
        leading[rows[order[rank < keep]]] = True
    rest = sites.assign(known=known)[~leading].groupby(["region", "industry", "known"])
    summed = rest[["firms", *_SIZES]].sum(min_count=1).reset_index()
    both = pd.concat([sites[leading], summed.assign(firm=_THE_REST, public=True)[sites.columns]])
    return both.sort_values(["region", "industry", *_SIZES], ignore_index=True)


def _leading_traders(work: Workspace, rows: str) -> pd.DataFrame:
    """Each cell's largest private firms, those with a trace of it, and the sum of the rest."""
    found = work.connection.execute(f"""
        WITH traded AS MATERIALIZED (
            SELECT region, product, id, sum(amount::BIGINT)::BIGINT AS amount
            FROM ({by_site(rows)}) GROUP BY ALL
        ), private AS NOT MATERIALIZED (
            FROM traded ANTI JOIN (FROM numbers WHERE public) USING (id)
        ), wholes AS MATERIALIZED (
            SELECT region, product, sum(amount) AS whole FROM traded GROUP BY ALL
        ), lasts AS (
            SELECT region, product,
                list_min(max(amount, {depth(work.dataset.settings.disclosure)})) AS last
            FROM private GROUP BY ALL
        ), leaders AS MATERIALIZED (
            SELECT firm, region, product, amount
            FROM private JOIN wholes USING (region, product) JOIN lasts USING (region, product)
            JOIN numbers USING (id)
            WHERE amount >= least(last, floor({TRACE} * whole::DOUBLE) - 1)
        )
        SELECT firm, region, product, false AS public, amount::DOUBLE AS amount FROM leaders
        UNION ALL
        SELECT {_THE_REST}, region, product, true, (whole - coalesce(sum(amount), 0))::DOUBLE
        FROM wholes LEFT JOIN leaders USING (region, product) GROUP BY region, product, whole
        ORDER BY region, product, amount DESC, firm
    """).df()
    return found.assign(firm=pd.factorize(found["firm"])[0], amount=found["amount"] * work.tick)
