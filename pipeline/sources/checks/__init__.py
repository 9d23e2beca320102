"""Checks of what a dataset's tables mean, once each has been read."""

from collections.abc import Collection, Mapping

import pandas as pd

from pipeline.accounts.settings import Settings
from pipeline.sources.checks.classifications import check_classifications
from pipeline.sources.checks.evidence import (
    check_distances,
    check_evidence,
    check_places,
    check_trade_model,
)
from pipeline.sources.checks.national import check_national
from pipeline.sources.checks.nested_regions import check_nested_regions
from pipeline.sources.checks.regional import check_regional
from pipeline.sources.checks.stewardship import check_stewardship
from pipeline.sources.checks.subject import Subject
from pipeline.sources.checks.units import check_units
from pipeline.sources.wording import Findings


def check_tables(
    tables: Mapping[str, pd.DataFrame],
    faulty: Collection[str],
    files: Mapping[str, str],
    settings: Settings,
    found: Findings,
) -> dict[str, pd.DataFrame]:
    """Run each check whose tables are there. Returns the tables, tidied as the notes say.

    `faulty` names the tables that the dataset has, but that are left out for their own faults.
    """
    subject = Subject(dict(tables), frozenset(faulty), files, settings, found)
    check_classifications(subject)
    check_national(subject)
    check_places(subject)
    check_distances(subject)
    check_evidence(subject)
    check_trade_model(subject)
    check_regional(subject)
    check_nested_regions(subject)
    check_units(subject)
    check_stewardship(subject)
    return subject.tables
