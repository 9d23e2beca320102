"""What can be implausible in a dataset or its results, and how a finding becomes a warning.

An identity says that figures add up. These checks ask whether they can be true.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import Enum
from typing import Literal

import pandas as pd

from pipeline.accounts.errors import listed

Severity = Literal["serious", "warning"]
SERIOUS: Severity = "serious"
WARNING: Severity = "warning"

ACCEPTED = "accepted_findings"
"""The table of a dataset in which the steward accepts findings."""

_MOST_SHOWN = 3  # findings of one check and severity, among the warnings
_FIGURES = "Some regional figures behind this release may be wrong: "


class Check(Enum):
    """What each check looks for, and what a release says if its finding is serious.

    That caveat is fixed text, so it shows no amount, region or code.
    """

    STATED_UNIT = (
        "A file states a unit, a year or another dimension that does not fit",
        "A source states a unit or a dimension that could not be taken into account.",
    )
    FALSE_TOTAL = (
        "A row that is called a total is not the sum of other rows",
        "A row that is called a total was left out, though it is no sum of others.",
    )
    COUNTED_TWICE = (
        "A region, a place or a heading stands beside its own parts",
        "An aggregate may stand beside its parts in the sources, and count twice.",
    )
    REGIONAL_SUM = (
        "The regions add up to far more or less than the nation",
        _FIGURES + "they are far from adding up to the national ones.",
    )
    REGIONAL_SIZE = (
        "A region's share of one variable is out of line with its share of the others",
        _FIGURES + "they disagree on the size of a region.",
    )
    REGIONAL_RATIO = (
        "Two variables of a regional industry stand in a ratio far from the nation's",
        _FIGURES + "they disagree on the size of a regional industry.",
    )
    REPEATED_FIGURES = (
        "Two regions have the same figures",
        _FIGURES + "two regions have the same ones.",
    )
    MISSING_FIGURES = (
        "A variable or a table leaves out some regions or industries",
        "Some regions or industries are missing from a source, and count as zero there.",
    )
    EXTRA_REGIO = (
        "The extra-regio looks like an ordinary region",
        "An inhabited region may be treated as the extra-regio.",
    )
    NO_INDUSTRY_FIGURES = (
        "The regional accounts have nothing by industry",
        "The regional accounts have no figures by industry, so the regions differ little in "
        "structure.",
    )
    COARSE_GROUPS = (
        "Many industries rest on the regional figures of a few groups",
        "The regional detail by industry rests on a few broad groups.",
    )
    CONFLICTING_FIGURES = (
        "Regional figures cannot all hold, and some were overridden",
        "Some regional figures conflict with the national tables, and are met only as nearly as "
        "possible.",
    )
    CLASSIFICATION = (
        "A product's kind or an industry's role contradicts the national tables",
        "Some products or industries may be classified wrongly.",
    )
    NATIONAL_STRUCTURE = (
        "A column or a row of the national tables does not look like what it is called",
        "Some accounts of the national tables may be mislabelled.",
    )
    PRODUCT_WITHOUT_OUTPUT = (
        "A product is used beyond its imports, though no industry makes it",
        "A product that nobody makes was attributed to an industry.",
    )
    FURTHER_SOURCE = (
        "A further source is far from the national tables",
        "A further source behind this release is far from the national tables.",
    )
    TOURISM = (
        "Visitors spend more on a product than all households",
        "Foreign visitors' spending was cut, because the source has more of it than the national "
        "tables allow.",
    )
    NO_GEOGRAPHY = (
        "The dataset has neither places nor distances",
        "Where the regions lie was not known, so distance plays no part in the modelled trade "
        "between them.",
    )
    GEOGRAPHY = (
        "Coordinates, areas or distances contradict each other or the globe",
        "The places or distances behind the modelled trade may be wrong.",
    )
    KNOWN_FLOWS = (
        "Known flows cannot hold beside the regions' supply and demand",
        "Some known flows between regions conflict with the other figures, and are not met.",
    )
    EARLIER_TRADE = (
        "The flows of earlier_trade exceed the regions' supply",
        "The earlier flows that guide trade between regions may be in another unit.",
    )
    UNUSUAL_SETTING = (
        "A setting of the method is far from its default",
        "A setting of the method is far from its default.",
    )
    EXTRACT_LEVEL = (
        "A firm extract adds up to far more or less than the accounts",
        "A source on firms is far larger or smaller than the accounts allow.",
    )
    EXTRACT_COVERAGE = (
        "A firm extract covers a region, an industry or a product far better or worse than others",
        "A source on firms covers some regions, industries or products far better than others.",
    )
    EXTRACT_REPEATS = (
        "Many lines of a firm extract stand twice",
        "A source on firms may have been loaded twice.",
    )
    WAGES_ABOVE_OUTPUT = (
        "A regional industry pays more in wages than it produces",
        "Some regional industries pay more in wages than they produce.",
    )
    SURPLUS = (
        "A regional industry has an operating surplus where the nation has none",
        "Some regional industries have an operating surplus where the nation has none.",
    )
    SALES_ABOVE_SUPPLY = (
        "A region exports or sends more of a product than it has",
        "Some regions sell more of a product than they make, import or draw from stocks.",
    )
    NEGATIVE_DELIVERIES = (
        "A delivery is negative, though it is not in the dataset's tables",
        "Some deliveries are negative, though they are not in the national tables.",
    )
    LEONTIEF_INVERSE = (
        "The Leontief inverse has negative cells, or does not exist",
        "The Leontief inverse has negative cells, so some multipliers cannot be trusted.",
    )
    EARLIER_RELEASE = (
        "The regions' shares are far from those of the dataset's newest release",
        "The regions' shares are far from those of the release before this one.",
    )

    def __init__(self, doc: str, caveat: str) -> None:
        self.doc, self.caveat = doc, caveat

    @property
    def code(self) -> str:
        """Its name, as users write it."""
        return self.name.lower()


@dataclass(frozen=True)
class Finding:
    """`place` names what it is about, in codes. `accepted` is the steward's reason, if any."""

    check: Check
    severity: Severity
    place: str
    message: str
    accepted: str = ""

    @property
    def tagged(self) -> str:
        """The message, with the check and the place by which it can be accepted."""
        return f"{self.message} [{self.check.code}{': ' * bool(self.place)}{self.place}]"


def with_reasons(findings: Iterable[Finding], accepted: pd.DataFrame | None) -> list[Finding]:
    """The findings, once each, with the reason of the row of `accepted` that covers them."""
    rows = [] if accepted is None else accepted[["check", "place", "reason"]].to_numpy().tolist()
    reasons = {(check, " ".join(place.split())): reason for check, place, reason in rows}

    def reason(found: Finding) -> str:
        keys = [(found.check.code, place) for place in (" ".join(found.place.split()), "")]
        return next((reasons[key] for key in keys if key in reasons), "")

    return [replace(found, accepted=reason(found)) for found in dict.fromkeys(findings)]


def as_warnings(findings: Iterable[Finding]) -> Iterator[tuple[Severity, Check, str]]:
    """A message for each finding that is not accepted, but only a few of one kind in full."""
    kinds: dict[tuple[Severity, Check], list[Finding]] = {}
    for found in findings:
        if not found.accepted:
            kinds.setdefault((found.severity, found.check), []).append(found)
    for (severity, check), alike in kinds.items():
        messages = [found.tagged for found in alike[:_MOST_SHOWN]]
        if rest := [found.place for found in alike[_MOST_SHOWN:]]:
            messages[-1] += f" The same check also finds {listed(rest, most=12)}."
        yield from ((severity, check, message) for message in messages)
