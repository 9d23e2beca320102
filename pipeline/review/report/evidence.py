"""The evidence behind each estimate, and how much of the economy it covers."""

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.journal import FIRM_EXTRACTS, KEY, OTHER_SOURCE, REGIONAL_ACCOUNTS
from pipeline.review.report.content import Block, Fold, Table
from pipeline.review.report.facts import MOST_REGIONS, Facts
from pipeline.review.report.formats import NIL, counted, number, percent

NAMES = {
    codes.VALUE_ADDED: "Value added",
    codes.OUTPUT: "Output",
    codes.INTERMEDIATE_USE: "Intermediate use",
    codes.COMPENSATION: "Compensation of employees",
    codes.EMPLOYMENT: "Employment",
    codes.TRADE_MARGINS: "Trade margins",
    codes.HOUSEHOLDS: "Household consumption",
    codes.NON_PROFITS: "Non-profits' consumption",
    codes.GOVERNMENT_INDIVIDUAL: "Government, individual",
    codes.GOVERNMENT_COLLECTIVE: "Government, collective",
    codes.INVESTMENT: "Investment",
    codes.INVENTORIES: "Changes in inventories",
    codes.GOODS_EXPORTS: "Exports of goods",
    codes.SERVICE_EXPORTS: "Exports of services",
    codes.GOODS_IMPORTS: "Imports of goods",
    codes.SERVICE_IMPORTS: "Imports of services",
    codes.RESIDENTS_ABROAD: "Residents' spending abroad",
    codes.NON_RESIDENTS_HERE: "Visitors' spending",
    codes.NET_TAXES: "Net taxes on products",
    codes.OUTFLOWS: "Trade between regions",
    "use_imports": "National use of imports",
    "use_taxes": "National taxes by user",
    "use_margins": "National margins by user",
}
_KINDS = (FIRM_EXTRACTS, OTHER_SOURCE, REGIONAL_ACCOUNTS, KEY)


def named(estimate: str) -> str:
    if estimate not in NAMES:
        return estimate
    return NAMES[estimate] if estimate.islower() else f"{NAMES[estimate]} ({estimate})"


def evidence_section(facts: Facts) -> list[Block]:
    used = facts.staged.log("evidence")
    blocks = [] if used.empty else _sources(used)
    if (coverage := facts.frame("production", "coverage")) is not None:
        table = _coverage(facts, coverage)
        blocks.append(table if len(facts.regions) <= MOST_REGIONS else Fold(table.title, [table]))
    if not (figures := facts.staged.log("figures")).empty:
        blocks.append(_figures(facts, figures))
    if (faults := facts.frame("firms", "faults")) is not None and len(faults):
        blocks.append(
            Fold("Lines of the firm extracts not taken as they stand", [_faults(facts, faults)])
        )
    return blocks


def _sources(used: pd.DataFrame) -> list[Block]:
    sources: dict[str, dict[str, list[str]]] = {name: {} for name in NAMES}
    for estimate, kind, source in (
        used[["estimate", "evidence", "source"]].drop_duplicates().to_numpy()
    ):
        sources.setdefault(estimate, {}).setdefault(kind, []).append(source)
    sources = {estimate: found for estimate, found in sources.items() if found}
    kinds = [
        kind
        for kind in dict.fromkeys([*_KINDS, *used["evidence"]])
        if kind in set(used["evidence"])
    ]
    keyed = sum(list(found) == [KEY] for found in sources.values())
    firms = sum(FIRM_EXTRACTS in found for found in sources.values())
    text = (
        "Each estimate takes the best evidence that the dataset has. A key is the weakest: it "
        "spreads a national figure in proportion to something else. "
        f"Of {counted(len(sources), 'estimate')}, firm extracts inform {firms or 'none'}, "
        f"and a key alone decides {keyed or 'none'}."
    )
    rows = [
        [named(estimate), *("; ".join(found.get(kind, [])) for kind in kinds)]
        for estimate, found in sources.items()
    ]
    head = ["Estimate", *(kind.capitalize() for kind in kinds)]
    filled = {(r, c) for r, row in enumerate(rows) for c, cell in enumerate(row) if c and cell}
    return [text, Table("What each estimate rests on", head, rows, labels=len(head), shaded=filled)]


def _coverage(facts: Facts, rows: pd.DataFrame) -> Table:
    """Whole percentages for whole regions, from which no firm's figure can be had."""
    size = rows["total"].abs()
    rows = rows.assign(size=size, covered=size * rows["coverage"].clip(0, 1))
    surveys = {
        name: part.groupby("region")[["covered", "size"]].sum()
        for name, part in rows.groupby("variable")
    }
    regions = list(facts.staged.space.regions)
    columns = [
        [
            percent(covered, whole, decimals=0)
            for covered, whole in (*sums.reindex(regions, fill_value=0).to_numpy(), sums.sum())
        ]
        for sums in surveys.values()
    ]
    return Table(
        "What the surveys of firms cover",
        ["Region", *map(named, surveys)],
        list(zip([*facts.regions, "All regions"], *columns, strict=True)),
        facts.captioned("Surveyed firms' share of the regional total"),
        "Where the sample is thin, the national structure of the industry fills in.",
        totals=1,
    )


def _figures(facts: Facts, figures: pd.DataFrame) -> Table:
    rows = []
    for (variable, by), found in figures.groupby(["variable", "by"], sort=False):
        known = found.dropna(subset="given")
        given, compiled = known["given"], known["compiled"]
        level = compiled.abs().sum()
        rows.append(
            [
                named(variable),
                by,
                number(len(known)),
                number(len(found) - len(known)) if len(known) < len(found) else NIL,
                percent((compiled - given).abs().sum(), level),
                percent((compiled - known["scaled"]).abs().sum(), level),
            ]
        )
    return Table(
        "How the result departs from the regional accounts",
        ["Variable", "By", "Figures", "Suppressed", "As given", "Scaled to the nation"],
        rows,
        facts.captioned("Sum of absolute differences, as a share of the result"),
        "The national tables prevail: regional figures are scaled to them, group by group, and "
        "then held. Suppressed figures are estimated.",
        labels=2,
    )


def _faults(facts: Facts, faults: pd.DataFrame) -> Table:
    """Counts and rounded shares only: the value of a few lines may be one firm's."""
    shown = faults[["extract", "kind", "rule", "lines", "share"]].to_numpy()
    return Table(
        "Lines by kind",
        ["Extract", "Kind", "Treatment", "Lines", "Share of the extract"],
        [[*words, number(lines), percent(share)] for *words, lines, share in shown],
        facts.captioned("Counts, and shares of the extract's value"),
        labels=3,
    )
