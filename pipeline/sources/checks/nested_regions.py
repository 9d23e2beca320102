"""Look for a region that holds others, and so would count twice."""

from pipeline.accounts import codes
from pipeline.accounts.errors import listed
from pipeline.sources.checks.regional import NAME, TOTAL
from pipeline.sources.checks.subject import LISTS, Subject
from pipeline.sources.importing.sums import find_sums
from pipeline.sources.wording import quoted

_TOO_MUCH = 1.15  # times the national value added
_NEAR = 0.15  # to the national value added, which the other regions must come by themselves


def check_nested_regions(subject: Subject) -> None:
    """A sum among a few regions may be chance. It is not, if they exceed the nation by it."""
    if not subject.has(NAME, "primary_inputs", *LISTS):
        return
    table, primary = subject.tables[NAME], subject.tables["primary_inputs"]
    nation = primary.loc[primary["component"].isin(codes.COMPONENTS), "value"].sum()
    for variable in (codes.VALUE_ADDED, codes.GDP):
        rows = table[table["variable"] == variable]
        totals = rows[rows["by"] == TOTAL]
        sizes = (totals if len(totals) else rows).groupby("region")["value"].sum()
        if not sizes.sum() > _TOO_MUCH * nation > 0:
            continue
        figures = table.pivot(index="region", columns=["variable", "by", "code"], values="value")
        order = [region for region in subject.space.regions if region in figures.index]
        given = table.assign(value=0.0).pivot(index="region", columns=figures.columns.names)[
            "value"
        ]
        sums = find_sums(figures.mask(given.isna(), 0.0).loc[order], scattered=True)
        if sums and abs(sizes.drop(list(sums), errors="ignore").sum() / nation - 1) < _NEAR:
            for region, parts in sums.items():
                subject.fault(
                    f"{subject.files[NAME]}: the region {quoted(region)} is the sum of "
                    f"{listed(map(quoted, parts))}, and would count twice. Remove it there, and "
                    f"from {subject.files['regions']}."
                )
            return
