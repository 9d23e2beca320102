"""What single firms put into the regional figures, for disclosure control.

Firms go by serial numbers. The result is still confidential: it is held in memory, and never saved.
"""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.roles import given
from pipeline.firms.customs import by_product, has_customs, read_customs
from pipeline.firms.faults import SOUND
from pipeline.firms.register import among, read_register
from pipeline.firms.surveys import OUTPUT, by_site, read_survey
from pipeline.firms.workspace import Workspace, open_workspace
from pipeline.sources.extracts import find_extracts

_GOVERNMENT = "S13"
_NOT_NEEDED = ("vat", "purchases", "special_products")
# The VAT file is read again only if a greater share of the firms has no output in the register.
_MOSTLY_MEASURED = 0.05


@dataclass(frozen=True)
class Contributions:
    """Amounts are in the dataset's unit, and regions and codes are positions on their axes.

    `sites` (firm, region, industry, public, output, sales, wages) has each firm's part in each of
    its regions; `output` is NaN where neither the register nor the survey gives it. `reported`
    (firm, product, amount) is the turnover survey. `trade` holds, by ESA code, the foreign trade in
    goods (firm, region, product, public, amount).
    """

    sites: pd.DataFrame
    reported: pd.DataFrame
    trade: dict[str, pd.DataFrame]


def read_contributions(folder: Path, dataset: Dataset, spill: Path) -> Contributions | None:
    """Read the contributions. None means that no firm can be placed, so none was used."""
    files = find_extracts(folder)
    if "register" not in files:
        return None
    with open_workspace(folder, dataset, spill, without=_NOT_NEEDED) as work:
        read_register(work)
        if not work.has_rows("FROM sites"):
            return None
        _number_firms(work)
        trade = _read_trade(work)
        _read_sizes(work, files, trade.get(codes.GOODS_EXPORTS))
        return Contributions(
            _sites(work),
            _amounts(work, "FROM reported", "firm", "product"),
            {
                flow: _amounts(work, by_site(rows), "region", "product", "firm", "public")
                for flow, rows in trade.items()
            },
        )


def _number_firms(work: Workspace) -> None:
    work.run(f"""
        CREATE TABLE numbers AS
        SELECT id, (row_number() OVER (ORDER BY firm))::INTEGER AS firm, output, wages,
            {among("industry", given(work.dataset.space, codes.PUBLIC_ADMINISTRATION))}
            OR coalesce(starts_with(replace(sector, '.', ''), '{_GOVERNMENT}'), false) AS public
        FROM firms WHERE kind = {SOUND}
    """)


def _read_trade(work: Workspace) -> dict[str, str]:
    """A query of rows (id, product, amount) for each flow that the extracts have."""
    parts: dict[str, list[str]] = {codes.GOODS_EXPORTS: [], codes.GOODS_IMPORTS: []}
    if has_customs(work):
        read_customs(work)
        parts[codes.GOODS_EXPORTS].append(by_product("exports"))
        parts[codes.GOODS_IMPORTS].append(by_product("imports"))
    if "merchanting" in work.files:
        read_survey(work, "merchanting")
        parts[codes.GOODS_EXPORTS].append(
            "SELECT id, product, amount FROM merchanting_answers WHERE amount > 0"
        )
    return {flow: " UNION ALL ".join(queries) for flow, queries in parts.items() if queries}


def _read_sizes(work: Workspace, files: dict[str, Path], exports: str | None) -> None:
    """Make the tables `reported`, of output by product, and `sold`, of VAT sales and exports."""
    work.run("CREATE TABLE reported (id INTEGER, product SMALLINT, amount BIGINT)")
    work.run("CREATE TABLE sold (id INTEGER, amount BIGINT)")
    if "turnover" in work.files:
        read_survey(work, "turnover")
        work.run(f"INSERT INTO reported SELECT id, product, amount FROM ({OUTPUT})")
    if exports:
        work.run(f"INSERT INTO sold SELECT id, sum(amount::BIGINT) FROM ({exports}) GROUP BY id")
    unmeasured = (
        f"SELECT 1 FROM numbers HAVING count_if(output IS NULL) > {_MOSTLY_MEASURED} * count(*)"
    )
    if "vat" in files and work.has_rows(unmeasured):
        work.open("vat", files["vat"])
        work.run("""
            INSERT INTO sold
            SELECT id, sum(ticks(value)) FROM vat JOIN firms ON firm = supplier
            WHERE supplier IS DISTINCT FROM customer GROUP BY id
        """)


def _sites(work: Workspace) -> pd.DataFrame:
    sites = work.connection.execute("""
        SELECT firm, region, industry, public,
            greatest(output, surveyed) * share AS output,
            greatest(sales, 0) * share AS sales,
            coalesce(wages, 0) * share AS wages
        FROM sites JOIN numbers USING (id)
        LEFT JOIN (SELECT id, sum(amount)::DOUBLE AS surveyed FROM reported GROUP BY id) USING (id)
        LEFT JOIN (SELECT id, sum(amount)::DOUBLE AS sales FROM sold GROUP BY id) USING (id)
        ORDER BY firm, region
    """).df()
    sites[["output", "sales", "wages"]] *= work.tick
    return sites


def _amounts(work: Workspace, rows: str, *keys: str) -> pd.DataFrame:
    by = ", ".join(keys)
    found = work.connection.execute(f"""
        SELECT {by}, sum(amount::BIGINT)::DOUBLE AS amount
        FROM ({rows}) JOIN numbers USING (id) GROUP BY {by} ORDER BY {by}
    """).df()
    return found.assign(amount=found["amount"] * work.tick)
