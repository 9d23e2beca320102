"""The surveys of turnover, purchases and single products, and merchanting (§3.1.1.a-b, §3.1.2.a).

Each survey becomes a table `<name>_answers` (id, site, product, margin, variable, atypical,
weight, amount), with one row for each firm, site and item.
"""

from pipeline.accounts import codes
from pipeline.accounts.space import Array
from pipeline.accounts.tables import CROSS
from pipeline.firms.faults import SOUND, USED, Kind, tally
from pipeline.firms.register import WHOLE_FIRM
from pipeline.firms.workspace import Workspace
from pipeline.sources.schemas import FIRM_TABLES

SURVEYS = ("turnover", "purchases", "special_products", "merchanting")

# What stands in for a column that a survey does not have.
_ABSENT = {
    "margin": "NULL::VARCHAR",
    "variable": "NULL::VARCHAR",
    "atypical": "false",
    "weight": "NULL::DOUBLE",
}


def read_survey(work: Workspace, name: str) -> list[tuple]:
    """Make the table of a survey's answers, and tally its lines.

    A firm is atypical if any of its rows says so. Negative rows are deducted from the same item of
    the same firm, down to zero; merchanting alone, being a net figure, keeps its sign.
    """
    absent = [f"{sql} AS {c}" for c, sql in _ABSENT.items() if c not in FIRM_TABLES[name].names]
    signed = name == "merchanting"
    # Margins are output, but nobody buys one, and none is earned on another.
    misplaced = "s.margin IS NOT NULL" if name == "turnover" else "true"
    work.run(f"""
        CREATE TABLE {name}_lines AS
        SELECT f.id, coalesce(site, {WHOLE_FIRM}) AS site, p.id AS product, m.id AS margin,
            variable, atypical, weight, ticks(value) AS amount,
            CASE WHEN ticks(value) IS NULL THEN {Kind.NO_VALUE}
                 WHEN f.id IS NULL THEN {Kind.UNKNOWN_FIRM}
                 WHEN f.kind = {Kind.REPRESENTATIVE} THEN {Kind.NON_RESIDENT}
                 WHEN f.kind <> {SOUND} THEN f.kind
                 WHEN p.id IS NULL OR (s.margin IS NOT NULL AND m.id IS NULL)
                     OR ({misplaced} AND s.product IN (SELECT code FROM margin_codes))
                     THEN {Kind.UNKNOWN_CODE}
                 WHEN row_number() OVER (
                     PARTITION BY f.id, s.establishment, s.product, s.margin, variable, value,
                         atypical, weight
                 ) > 1 THEN {Kind.DUPLICATE_LINE}
                 WHEN value < 0 AND NOT {signed} THEN {Kind.CREDIT_NOTE}
                 WHEN site IS NULL AND s.establishment IS NOT NULL THEN {Kind.UNKNOWN_SITE}
                 ELSE {SOUND} END AS kind
        FROM (SELECT {", ".join(["*", *absent])} FROM {name}) s
        LEFT JOIN firms f USING (firm)
        LEFT JOIN located l ON l.id = f.id AND l.establishment = s.establishment
        LEFT JOIN product_codes p ON p.code = s.product
        LEFT JOIN margin_codes m ON m.code = s.margin;

        CREATE TABLE {name}_answers AS
        SELECT id, site, product, margin, variable,
            bool_or(bool_or(atypical)) OVER (PARTITION BY id) AS atypical,
            coalesce(max(weight), max(max(weight)) OVER (PARTITION BY id), 1) AS weight,
            sum(amount)::DOUBLE AS amount
        FROM {name}_lines WHERE {USED}
        GROUP BY id, site, product, margin, variable;

        DELETE FROM {name}_answers WHERE amount <= 0 AND NOT {signed};
    """)
    return tally(work, name, f"{name}_lines")


def survey_evidence(work: Workspace) -> dict[str, Array]:
    """The fields of the evidence that come from the surveys that have answers."""
    found: dict[str, Array] = {}
    answered = [s for s in SURVEYS if s in work.files and work.has_rows(f"FROM {s}_answers")]
    if "turnover" in answered:
        found |= _sample(work, "output", OUTPUT)
        margins = "FROM turnover_answers WHERE margin IS NOT NULL"
        if work.has_rows(margins):
            found |= _by_type(work, "margins", margins, (*CROSS, "margin"))
    if "purchases" in answered:
        found |= _sample(work, "purchases", "FROM purchases_answers")
    if "special_products" in answered:
        for field, variable in (("output", codes.OUTPUT), ("purchases", codes.INTERMEDIATE_USE)):
            answers = f"FROM special_products_answers WHERE variable = '{variable}'"
            if work.has_rows(answers):
                found[f"special_{field}"] = work.array(by_site(answers), *CROSS)
    if "merchanting" in answered:
        found["merchanting"] = work.array(by_site("FROM merchanting_answers"), *CROSS)
    return found


# The turnover survey as output: a margin on a product is output of the margin product.
OUTPUT = """
SELECT a.* REPLACE (coalesce(p.id, a.product) AS product)
FROM turnover_answers a
LEFT JOIN margin_codes m ON m.id = a.margin
LEFT JOIN product_codes p ON p.code = m.code
"""


def by_site(rows: str, factor: str = "1") -> str:
    """Split the `amount` of each row over the regions of its `id` and `site`; add its industry."""
    return f"""
        SELECT r.* REPLACE (r.amount * s.share * {factor} AS amount), s.region, s.industry
        FROM ({rows}) r JOIN splits s USING (id, site)
    """


def _sample(work: Workspace, name: str, answers: str) -> dict[str, Array]:
    sampled = work.array(by_site(answers), "region", "industry")
    return {f"{name}_sampled": sampled, **_by_type(work, name, answers, CROSS)}


def _by_type(work: Workspace, name: str, answers: str, axes: tuple[str, ...]) -> dict[str, Array]:
    """Typical firms stand for others by their weight; atypical ones stand for themselves."""
    typical = by_site(f"FROM ({answers}) WHERE NOT atypical", "weight")
    atypical = by_site(f"FROM ({answers}) WHERE atypical")
    return {
        f"{name}_typical": work.array(typical, *axes),
        f"{name}_atypical": work.array(atypical, *axes),
    }
