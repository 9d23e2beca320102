"""What `irio check` tries in memory: the regional tables, without any trade between regions."""

from pathlib import Path

import pandas as pd

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.errors import ComputationError, InputError
from pipeline.accounts.findings import ACCEPTED, as_warnings, with_reasons
from pipeline.accounts.journal import Journal
from pipeline.firms import summarise
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts
from pipeline.method.regional.national.residence import to_residence
from pipeline.method.regional.national.rounding import national_tables
from pipeline.method.regional.production import production
from pipeline.method.regional.tables import regional_tables
from pipeline.plausibility.extracts import check_extracts
from pipeline.plausibility.inputs import check_inputs
from pipeline.plausibility.judge import Judge


def try_dataset(
    folder: Path, dataset: Dataset, outputs: Path, notes: list[str]
) -> list[tuple[str, str]]:
    """The severity and the message of each finding that a run makes up to its stage `plausibility`.

    What there is to say of the extracts' own lines is added to `notes`.
    """
    journal = Journal(findings=list(dataset.doubts))
    accounts = RegionalAccounts(dataset, journal)
    try:
        national, tourism = to_residence(dataset, national_tables(dataset, journal), journal)
        firms = summarise(folder, dataset, national, None, for_release=False)
        notes += [*firms.opening.notes, *firms.warnings]
        journal.findings += firms.opening.doubts
        made = production(accounts, national, firms.evidence)
        tables, cross = regional_tables(accounts, national, tourism, made, firms.evidence)
    except ComputationError as error:
        raise InputError(
            f"The national tables cannot be split over the regions: {error}. Check those figures."
        ) from error
    judge = Judge(dataset, national, journal)
    check_inputs(judge, tables, pd.DataFrame(journal.logs["figures"]), outputs)
    if firms.repeats is not None:
        check_extracts(judge, tables, cross, firms.evidence, firms.totals, firms.repeats)
    findings = with_reasons(journal.findings, dataset.tables.get(ACCEPTED))
    return [(severity, message) for severity, _, message in as_warnings(findings)]
