"""Who the firms are, and where: the register, and the split by wage bill (§2, note 10).

These tables result. `firms` (firm, id, industry, nace, sector, output, kind) has one row for each
identifier; its `kind` is sound for a resident firm that has an industry and a region. `sites`
(id, industry, region, share) splits each such firm over its regions.

A line of an extract has a `site`: the region of its establishment, by the table `located` (id,
establishment, site), or else `WHOLE_FIRM`. `splits` (id, site, industry, region, share) gives the
regions of a line of either kind.
"""

import pandas as pd

from pipeline.accounts.space import Mask
from pipeline.firms.faults import SOUND, Kind, tally
from pipeline.firms.workspace import Workspace

WHOLE_FIRM = "-1::SMALLINT"
_REST_OF_THE_WORLD = "S2"

_ENTRIES = f"""
CREATE TABLE entries AS
SELECT firm, i.id AS industry, r.id AS region, nace, sector, ticks(output) AS amount,
    CASE WHEN firm IS NULL THEN {Kind.NO_IDENTIFIER}
         WHEN fiscal_representative THEN {Kind.REPRESENTATIVE}
         WHEN non_resident OR starts_with(replace(sector, '.', ''), '{_REST_OF_THE_WORLD}')
             THEN {Kind.NON_RESIDENT}
         WHEN i.id IS NULL THEN {Kind.NO_INDUSTRY}
         ELSE {SOUND} END AS kind
FROM register
LEFT JOIN industry_codes i ON i.code = register.industry
LEFT JOIN region_codes r ON r.code = register.region;

UPDATE entries SET kind = {Kind.DUPLICATE_FIRM} WHERE rowid IN (
    SELECT rowid FROM entries
    WHERE firm IN (SELECT firm FROM entries GROUP BY firm HAVING count(*) > 1)
    QUALIFY row_number() OVER (
        PARTITION BY firm
        ORDER BY kind = {Kind.NO_INDUSTRY}, region IS NULL, amount DESC NULLS LAST,
            kind, industry, region, nace, sector
    ) > 1
);

CREATE VIEW registered AS
SELECT rowid::INTEGER AS id, * FROM entries
WHERE kind NOT IN ({Kind.NO_IDENTIFIER}, {Kind.DUPLICATE_FIRM});
"""

_NO_ESTABLISHMENTS = """
CREATE VIEW establishments AS
SELECT NULL::VARCHAR AS firm, NULL::VARCHAR AS region, NULL::DOUBLE AS wages,
    NULL::VARCHAR AS establishment
WHERE false
"""

_WAGES = f"""
CREATE TABLE wage_lines AS
SELECT f.id, r.id AS region, establishment, ticks(wages) AS amount,
    CASE WHEN ticks(wages) IS NULL THEN {Kind.NO_VALUE}
         WHEN f.id IS NULL THEN {Kind.UNKNOWN_FIRM}
         WHEN r.id IS NULL THEN {Kind.UNKNOWN_CODE}
         WHEN wages < 0 THEN {Kind.NEGATIVE_WAGES}
         ELSE {SOUND} END AS kind
FROM establishments e
LEFT JOIN registered f USING (firm)
LEFT JOIN region_codes r ON r.code = e.region;

CREATE TABLE payrolls AS
SELECT id, sum(amount)::DOUBLE AS wages, count(*) AS places
FROM wage_lines WHERE kind = {SOUND} GROUP BY id;
"""

_FIRMS = f"""
CREATE TABLE located AS
SELECT id, establishment, min(w.region) AS site
FROM wage_lines w JOIN registered f USING (id)
WHERE w.kind = {SOUND} AND f.kind = {SOUND} AND establishment IS NOT NULL
GROUP BY id, establishment HAVING min(w.region) = max(w.region);

CREATE TABLE sites AS
SELECT id, industry, w.region,
    CASE WHEN wages > 0 THEN sum(w.amount) / wages ELSE count(*) / places END AS share
FROM wage_lines w JOIN payrolls USING (id) JOIN registered f USING (id)
WHERE w.kind = {SOUND} AND f.kind = {SOUND}
    AND (w.amount > 0 OR wages = 0 OR establishment IS NOT NULL)
GROUP BY id, industry, w.region, wages, places
UNION ALL
SELECT id, industry, region, 1 FROM registered ANTI JOIN payrolls USING (id)
WHERE kind = {SOUND} AND region IS NOT NULL;

CREATE TABLE splits AS
SELECT id, {WHOLE_FIRM} AS site, industry, region, share FROM sites
UNION ALL
SELECT id, region, industry, region, 1 FROM sites SEMI JOIN located USING (id);

CREATE TABLE firms AS
SELECT firm, id, industry, nace, sector, amount AS output, wages,
    CASE WHEN kind = {SOUND} AND places IS NULL AND region IS NULL THEN {Kind.NO_REGION}
         ELSE kind END AS kind
FROM registered LEFT JOIN payrolls USING (id);
"""


def read_register(work: Workspace) -> list[tuple]:
    """Make the tables of firms and their regions, and tally the register and the establishments.

    A firm's shares add up to one. Establishments that all pay no wages count alike.
    """
    has_establishments = "establishments" in work.files
    if not has_establishments:
        work.run(_NO_ESTABLISHMENTS)
    work.run(_ENTRIES + _WAGES + _FIRMS)
    activities = work.dataset.tables.get("nace_products")
    listed = [] if activities is None else activities["nace"].unique()
    work.store("activities", pd.DataFrame({"nace": pd.array(listed, dtype="str")}))
    lines = f"""(
        SELECT output AS amount,
            CASE WHEN kind <> {SOUND} THEN kind
                 WHEN {has_establishments} AND wages IS NULL THEN {Kind.NO_ESTABLISHMENT}
                 WHEN {activities is not None} AND a.nace IS NULL THEN {Kind.UNKNOWN_NACE}
                 ELSE {SOUND} END AS kind
        FROM firms LEFT JOIN activities a ON a.nace::VARCHAR = firms.nace
        UNION ALL
        SELECT amount, kind FROM entries
        WHERE kind IN ({Kind.NO_IDENTIFIER}, {Kind.DUPLICATE_FIRM})
    )"""
    faults = tally(work, "register", lines)
    if has_establishments:
        faults += tally(work, "establishments", "wage_lines")
    work.run("DROP VIEW registered; DROP TABLE entries; DROP TABLE wage_lines; DROP TABLE payrolls")
    return faults


def among(column: str, chosen: Mask) -> str:
    """An SQL condition: `column` is one of the chosen positions."""
    found = ", ".join(map(str, chosen.nonzero()[0]))
    return f"{column} IN ({found})" if found else "false"
