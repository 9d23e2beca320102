"""Checks of the lists of regions, industries and products."""

import re
from collections.abc import Collection, Mapping

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError, listed
from pipeline.sources import limits
from pipeline.sources.checks.subject import LISTS, Subject
from pipeline.sources.reading.matching import date_parts
from pipeline.sources.reading.values import IS_A_DATE
from pipeline.sources.wording import quoted

# An industry or a margin product shares the column `account` with these.
_ACCOUNTS = (*codes.FINAL_USES, *codes.IMPORTS, codes.NET_TAXES, codes.INFLOWS, codes.OUTFLOWS)
# Rows of a published use table that are no products. D1 or D29 may well be one, as P1 or P2 may.
_PRIMARY_ROWS = (codes.NET_TAXES, codes.VAT, codes.VALUE_ADDED, codes.OPERATING_SURPLUS)


def check_sizes(tables: Mapping[str, pd.DataFrame]) -> None:
    """Stop at once, before any array is made, if the lists are beyond the limits."""
    for name, most in limits.CODES.items():
        limits.refuse_above(len(tables.get(name, ())), most, f"The table {name}", "codes")
    regions, industries, products = (len(tables.get(name, ())) for name in LISTS)
    cells = regions**2 * products * (industries + len(codes.FINAL_USES))
    if cells > limits.INTERREGIONAL_CELLS:
        raise InputError(
            f"The dataset is too large: {regions:,} regions, {products:,} products and "
            f"{industries:,} industries make an interregional use table of {cells:,} cells, and "
            f"the limit is {limits.INTERREGIONAL_CELLS:,}. Merge some regions, products or "
            "industries."
        )


def check_classifications(subject: Subject) -> None:
    """Where a list fails, supply is taken out of the subject: its accounts cannot be told apart."""
    before = len(subject.found.faults)
    for name in filter(subject.has, LISTS):
        dates = [code for code in subject.tables[name]["code"].tolist() if date_parts(code)]
        _refuse(subject, name, dates, IS_A_DATE)
        broken = [
            code for code in subject.tables[name]["code"].tolist() if re.search(r"[\0-\37]", code)
        ]
        _refuse(subject, name, broken, "holds a line break or a control character. Retype it")
    if subject.has("regions") and not subject.ordinary_regions:
        subject.fault(
            f"{subject.files['regions']}: every region is marked extra_regio. "
            "Mark only the territory that belongs to no region, such as embassies."
        )
    reserved = "is an ESA code that the tables use for something else. Give it another code"
    _refuse(subject, "industries", _ACCOUNTS, reserved)
    margins = set(subject.known.get("margin", ()))
    _refuse(subject, "products", {*_PRIMARY_ROWS, *margins & {*_ACCOUNTS, codes.OUTPUT}}, reserved)
    shared = margins & set(subject.known.get("industry", ()))
    both = "is a margin and an industry too, and supply has a column for each. Give it another code"
    _refuse(subject, "products", shared, both)
    if len(subject.found.faults) > before:
        subject.tables.pop("supply", None)


def _refuse(subject: Subject, name: str, refused: Collection[str], why: str) -> None:
    if refused and subject.has(name):
        rows = subject.tables[name][subject.tables[name]["code"].isin(refused)]
        if len(rows):
            subject.fault(
                f"{subject.where(name, rows)}: {listed(map(quoted, rows['code']))} {why}."
            )
