"""Tables with the columns `by` and `code`, where each row names its own classification."""

import re
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from pipeline.accounts.schema import Column
from pipeline.sources.checks.subject import Subject
from pipeline.sources.code_tables import CODE_TABLES
from pipeline.sources.reader import duplicates
from pipeline.sources.reading.matching import SUM, CodeList, code_list
from pipeline.sources.reading.values import read_codes, unknown
from pipeline.sources.schemas import DATASET_TABLES
from pipeline.sources.wording import capped, quoted

_CODE = Column("code", "code", "")


def resolve_codes(
    subject: Subject, name: str, groups: Mapping[str, Sequence[str]], may_be_empty: bool = False
) -> None:
    """Match each row's code to its classification, or to one of that one's `groups`.

    Rows by a classification whose table is absent are set aside with a note, and so are totals.
    A table with a fault is taken out of the subject.
    """
    table, file = subject.tables[name], subject.files[name]
    before = len(subject.found.faults)
    bys = table["by"].to_numpy(object)
    written = table["code"].to_numpy(object, copy=True)
    keep = np.ones(len(table), dtype=bool)
    for by in (by for by in dict.fromkeys(bys) if by in CODE_TABLES):
        rows, home = (bys == by) & ~((written == "") & may_be_empty), CODE_TABLES[by]
        if by not in subject.known:
            keep &= ~rows
            if home not in subject.faulty and not DATASET_TABLES[home].required:
                subject.note(f"{file}: the rows by {by} are not used without the table {home}.")
            continue
        codes = code_list([*subject.known[by], *groups.get(by, ())])
        written[rows] = read_codes(written[rows], codes, _CODE, file, subject.found)
        strange = [code for code in dict.fromkeys(written[rows]) if code not in codes.exact]
        for total in [code for code in strange if re.fullmatch(SUM, code.casefold())]:
            strange.remove(total)
            keep &= ~(rows & (written == total))
            subject.note(f"{file}: {by} {quoted(total)} is called a total, and was set aside.")
        if strange:
            word = partial(_fault, subject, name, table.assign(code=written)[rows], codes)
            subject.found.faults.extend(capped(strange, file, word))
    table = table.assign(code=pd.Series(written, table.index, dtype=str))[keep]
    subject.found.faults.extend(duplicates(table, DATASET_TABLES[name].key, file))
    subject.tables[name] = table
    if len(subject.found.faults) > before:
        del subject.tables[name]


def _fault(subject: Subject, name: str, rows: pd.DataFrame, codes: CodeList, code: str) -> str:
    by, where = rows["by"].iloc[0], subject.where(name, rows[rows["code"] == code])
    if not code:
        return f"{where}: the {by} code is empty. Fill it in."
    home = f"the table {CODE_TABLES[by]}" + " or groups" * name.endswith("_accounts")
    return f"{where}: {by} {unknown(code, codes, home)}"
