"""Checks of the tables in which the steward says what readers know."""

from pipeline.accounts.errors import listed
from pipeline.sources.checks.classified import resolve_codes
from pipeline.sources.checks.regional import BREAKDOWNS, group_members
from pipeline.sources.checks.regional import NAME as ACCOUNTS
from pipeline.sources.checks.subject import Subject
from pipeline.sources.schemas.disclosure import NEVER_HANDED_OUT, PUBLIC_ACCOUNTS
from pipeline.sources.wording import quoted
from pipeline.store.atomic import ID_PATTERN


def check_stewardship(subject: Subject) -> None:
    if subject.has(PUBLIC_ACCOUNTS, ACCOUNTS, "industries", "products"):
        _check_public_accounts(subject)
    if subject.has(NEVER_HANDED_OUT):
        table = subject.tables[NEVER_HANDED_OUT]
        if len(rows := table[~table["release"].str.fullmatch(ID_PATTERN.pattern)]):
            subject.fault(
                f"{subject.where(NEVER_HANDED_OUT, rows)}: {listed(map(quoted, rows['release']))} "
                "is not the id of a release. Give the name of its folder, such as "
                "20260105T093000Z-482113-9f2c."
            )


def _check_public_accounts(subject: Subject) -> None:
    """A row that names no figure would make a release seem safer than it is."""
    table, accounts = subject.tables[PUBLIC_ACCOUNTS], subject.tables[ACCOUNTS]
    for (variable, by), rows in table.groupby(["variable", "by"]):
        is_given = ((accounts["variable"] == variable) & (accounts["by"] == by)).any()
        if variable not in BREAKDOWNS[by]:
            where = subject.where(PUBLIC_ACCOUNTS, rows)
            subject.fault(f"{where}: there is no {variable} by {by}. Give it by industry.")
        elif not is_given and len(rows := rows[rows["code"] == ""]):
            subject.fault(
                f"{subject.where(PUBLIC_ACCOUNTS, rows)}: {subject.files[ACCOUNTS]} has no "
                f"{variable} by {by}. Name each public code or group in a row of its own."
            )
    groups = {by: list(found) for by, found in group_members(subject).items()}
    resolve_codes(subject, PUBLIC_ACCOUNTS, groups, may_be_empty=True)
