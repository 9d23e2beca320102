"""From the folder firms/ to the evidence of phase 1."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.evidence import ExtractTotals, FirmEvidence
from pipeline.accounts.progress import advance, portion
from pipeline.accounts.tables import NationalTables
from pipeline.firms.contributions import Contributions, leading_contributions
from pipeline.firms.customs import customs_evidence, has_customs, read_customs
from pipeline.firms.faults import Kind, fault_table, judge
from pipeline.firms.products import ProductWeights
from pipeline.firms.register import read_register
from pipeline.firms.surveys import SURVEYS, read_survey, survey_evidence
from pipeline.firms.totals import extract_totals, repeated_lines
from pipeline.firms.vat import VatSales, read_vat
from pipeline.firms.workspace import Workspace, open_workspace
from pipeline.sources.extracts import find_extracts
from pipeline.sources.wording import Findings


@dataclass(frozen=True)
class FirmSummary:
    """The sums of the extracts, and what was wrong with them. Nothing in it names a firm.

    `faults` has the columns extract, kind, rule, lines, value and share. `contributions` is for
    disclosure control alone, and None where no firm could be placed. `repeats` has each
    extract's share of repeated lines, and is None then too.
    """

    evidence: FirmEvidence = field(default_factory=FirmEvidence)
    faults: pd.DataFrame = field(default_factory=lambda: fault_table([]))
    warnings: list[str] = field(default_factory=list)
    contributions: Contributions | None = field(default=None, repr=False)
    totals: ExtractTotals = field(default_factory=ExtractTotals)
    repeats: pd.DataFrame | None = None
    opening: Findings = field(default_factory=Findings)


def has_extracts(folder: Path) -> bool:
    """Whether the dataset in `folder` has any firm extract."""
    return bool(find_extracts(folder))


def summarise(
    folder: Path,
    dataset: Dataset,
    national: NationalTables,
    spill: Path | None,
    for_release: bool = True,
) -> FirmSummary:
    """Sum the extracts of the dataset in `folder`, to the same bits on every run.

    Only `for_release` are the leading firms' contributions found.
    Raises InputError where more than the set share of an extract's value is faulty.
    """
    if not has_extracts(folder):
        return FirmSummary()
    with open_workspace(folder, dataset, spill) as work:
        with portion(0.0, 0.4):
            usable, faults, warnings = read_extracts(work)
        if not usable:
            return FirmSummary(faults=faults, warnings=warnings)
        weights = ProductWeights.of(dataset, national)
        found = survey_evidence(work)
        if has_customs(work):
            found |= customs_evidence(work, weights)
        advance(0.45)
        sales = VatSales.of(work, weights) if "vat" in work.files else None
        advance(0.7)
        if sales is not None:
            found |= sales.evidence()
        evidence = FirmEvidence(**found)
        contributions = None
        if for_release:
            contributions = leading_contributions(work, sales, evidence.deliveries)
        advance(0.95)
        totals, repeats = extract_totals(work), repeated_lines(work)
        advance(1.0)
        return FirmSummary(evidence, faults, warnings, contributions, totals, repeats, work.found)


def read_extracts(work: Workspace) -> tuple[bool, pd.DataFrame, list[str]]:
    """Read and judge every extract. The first result says whether any firm could be placed."""
    if "register" not in work.files:
        unused = "firms/ has no register, so no firm has an industry: its extracts are not used."
        return False, fault_table([]), [unused]
    rows = read_register(work)
    if "establishments" not in work.files and not work.has_rows("FROM sites"):
        unused = (
            "firms/ has no establishments, and its register gives no firm both an industry and "
            "a region: its extracts are not used."
        )
        return False, fault_table(rows), [unused]
    for survey in SURVEYS:
        if survey in work.files:
            rows += read_survey(work, survey)
    advance(0.3)
    if "vat" in work.files:
        rows += read_vat(work)
    advance(0.9)
    if has_customs(work):
        rows += read_customs(work)
    advance(1.0)
    faults = fault_table(rows)
    return True, faults, judge(work, faults) + _gaps(work, faults)


def _gaps(work: Workspace, faults: pd.DataFrame) -> list[str]:
    """Say what is done, or left undone, for want of another source."""
    gaps = []
    if "establishments" not in work.files:
        gaps.append(
            "firms/ has no establishments: each firm is placed wholly in the region that the "
            "register gives it."
        )
    if "customs" in work.files and not has_customs(work):
        gaps.append("The dataset has no table cn8_products: the customs lines are not used.")
    if "vat" in work.files and "nace_products" not in work.dataset.tables:
        gaps.append(
            "The dataset has no table nace_products: suppliers in the VAT file are taken to sell "
            "what their industry sells."
        )
    for share in faults.loc[faults["kind"] == Kind.UNTRACED.label, "share"]:
        gaps.append(
            "firms/ has no VAT file: the customs lines of fiscal representatives "
            f"({share:.1%} of the value) are left out."
        )
    for row in faults[faults["kind"] == Kind.UNKNOWN_SITE.label].itertuples():
        gaps.append(
            f"firms/{work.files[row.extract].name}: {_share(row.share)} of its value names an "
            "establishment that firms/establishments does not list under that firm, in one region. "
            "Those lines are split by the firm's wage bill."
        )
    return gaps


def _share(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 else "under 0.1%"
