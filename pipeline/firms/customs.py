"""Foreign trade in goods: customs lines, fiscal representatives (§3.1.1.b), re-exports (§3.3.3.a).

The table `declared` (id, site, cn8, imports, exports) has a row for each firm, site and customs
code, and `cn8_shares` (cn8, product, share) gives each code its products.
"""

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.labelled import Array, Axis, dot, ratio
from pipeline.accounts.tables import CROSS
from pipeline.firms.faults import SOUND, USED, Kind, tally
from pipeline.firms.products import ProductWeights
from pipeline.firms.register import WHOLE_FIRM
from pipeline.firms.surveys import by_site
from pipeline.firms.workspace import Workspace

# A representative's imports go to its customers, and its exports come from its suppliers.
_PARTNERS = f"""
CREATE TABLE partners AS
WITH lines AS MATERIALIZED (FROM vat_lines WHERE kind = {Kind.REPRESENTATIVE})
SELECT representative, is_import, id, site, sum(amount)::DOUBLE AS amount
FROM (
    SELECT supplier AS representative, true AS is_import, customer AS id, to_site AS site, amount
    FROM lines
    UNION ALL
    SELECT customer, false, supplier, from_site, amount FROM lines
)
SEMI JOIN sites USING (id)
GROUP BY ALL HAVING sum(amount) > 0
"""
_NO_PARTNERS = """
CREATE TABLE partners (
    representative INTEGER, is_import BOOLEAN, id INTEGER, site SMALLINT, amount DOUBLE
)
"""

_DECLARED = f"""
CREATE TABLE declared AS
SELECT id, site, cn8,
    greatest(sum(amount) FILTER (is_import), 0)::BIGINT AS imports,
    greatest(sum(amount) FILTER (NOT is_import), 0)::BIGINT AS exports
FROM customs_lines WHERE {USED} OR kind = {Kind.REPRESENTATIVE}
GROUP BY id, site, cn8;

DROP TABLE customs_lines;
"""


def has_customs(work: Workspace) -> bool:
    """Whether there are customs lines, and the concordance that they need."""
    return "customs" in work.files and "cn8_products" in work.dataset.tables


def read_customs(work: Workspace) -> list[tuple]:
    """Make `declared` and `cn8_shares`, and tally the lines. Any VAT file is read first."""
    _store_concordance(work)
    has_vat = "vat" in work.files
    work.run(_PARTNERS if has_vat else _NO_PARTNERS)
    work.run(f"""
        CREATE TABLE customs_lines AS
        SELECT f.id, coalesce(site, {WHOLE_FIRM}) AS site, n.cn8, flow = 'import' AS is_import,
            ticks(value) AS amount,
            CASE WHEN ticks(value) IS NULL THEN {Kind.NO_VALUE}
                 WHEN f.id IS NULL THEN {Kind.UNKNOWN_FIRM}
                 WHEN f.kind NOT IN ({SOUND}, {Kind.REPRESENTATIVE}) THEN f.kind
                 WHEN flow IS NULL OR flow NOT IN ('import', 'export') THEN {Kind.UNKNOWN_CODE}
                 WHEN n.cn8 IS NULL THEN {Kind.UNKNOWN_CN8}
                 WHEN f.kind = {Kind.REPRESENTATIVE} AND p.representative IS NULL
                     THEN {Kind.NO_PARTNERS if has_vat else Kind.UNTRACED}
                 WHEN f.kind = {SOUND} AND value < 0 THEN {Kind.CREDIT_NOTE}
                 WHEN f.kind = {SOUND} AND site IS NULL AND c.establishment IS NOT NULL
                     THEN {Kind.UNKNOWN_SITE}
                 ELSE f.kind END AS kind
        FROM customs c
        LEFT JOIN firms f USING (firm)
        LEFT JOIN located l ON l.id = f.id AND l.establishment = c.establishment
        LEFT JOIN (SELECT DISTINCT code::VARCHAR AS code, cn8 FROM cn8_shares) n ON n.code = c.cn8
        LEFT JOIN (SELECT DISTINCT representative, is_import FROM partners) p
            ON p.representative = f.id AND p.is_import = (flow = 'import')
    """)
    faults = tally(work, "customs", "customs_lines")
    work.run(_DECLARED)
    return faults


def _store_concordance(work: Workspace) -> None:
    space = work.dataset.space
    table = work.dataset.tables["cn8_products"].sort_values(["cn8", "product"])
    table = table.assign(id=space.positions("product", table["product"]))
    table = table.fillna({"share": 1.0})
    table = table[(table["share"] > 0) & ~space.is_kind(codes.MARGIN)[table["id"]]]
    shares = {
        "code": table["cn8"],
        "cn8": pd.factorize(table["cn8"])[0].astype(np.int32),
        "product": table["id"].astype(np.int16),
        "share": table["share"] / table.groupby("cn8")["share"].transform("sum"),
    }
    work.store("cn8_shares", pd.DataFrame(shares))


def by_product(amount: str) -> str:
    """Rows (id, site, product, amount) of an expression in a firm's `imports` and `exports`."""
    return f"""
        SELECT id, site, product, {amount} * share AS amount
        FROM declared JOIN cn8_shares USING (cn8) WHERE {amount} > 0
    """


def customs_evidence(work: Workspace, weights: ProductWeights) -> dict[str, Array]:
    """Imports, exports and re-exports. Representatives, being no residents, re-export nothing."""
    if not work.has_rows("FROM declared"):
        return {}
    imports, exports, reexports = (
        work.array(by_site(by_product(amount)), *CROSS)
        for amount in ("imports", "exports", "least(imports, exports)")
    )
    imports += _passed_on(work, "imports", weights.purchases)
    exports += _passed_on(work, "exports", weights.sales)
    return {"goods_imports": imports, "goods_exports": exports, "reexports": reexports}


def _passed_on(work: Workspace, flow: str, affinity: Array) -> Array:
    """The representatives' imports or exports, by their partners' region and industry.

    Each product is shared by the partners' value in the VAT file, times their industry's
    `affinity` for it; by that value alone where no partner has any.
    """
    partners = f"FROM partners WHERE is_import = {flow == 'imports'}"
    work.run(f"""
        CREATE OR REPLACE TABLE agents AS
        SELECT id AS representative, row_number() OVER (ORDER BY firm) - 1 AS agent FROM firms
        WHERE id IN (SELECT representative {partners})
    """)
    agent = Axis(np.arange(work.columns("SELECT count(*) FROM agents")[0][0]), "agent")
    traded = work.array(
        f"FROM ({by_product(flow)}) JOIN agents ON representative = id", agent, "product"
    )
    links = work.array(
        by_site(f"FROM ({partners}) JOIN agents USING (representative)"),
        agent,
        "region",
        "industry",
    )
    overlap = dot(links.sum("region"), affinity, over="industry")
    matched = ratio(traded, overlap)
    unmatched = ratio(traded * (overlap <= 0), links.sum("region", "industry"))
    return dot(links, matched, over="agent") * affinity + dot(links, unmatched, over="agent")
