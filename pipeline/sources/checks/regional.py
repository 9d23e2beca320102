"""Checks of the regional accounts, and of the groups that they refer to."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import listed
from pipeline.sources.checks.classified import resolve_codes
from pipeline.sources.checks.subject import Subject
from pipeline.sources.reading.matching import NOTHING, SUM
from pipeline.sources.wording import amount, at, capped, quoted

NAME, TOTAL = "regional_accounts", "total"
KEYS = (codes.VALUE_ADDED, codes.OUTPUT, codes.COMPENSATION, codes.EMPLOYMENT, codes.GDP,
        codes.POPULATION)  # fmt: skip
SIGNED = (codes.VALUE_ADDED, codes.INVESTMENT, codes.INVENTORIES, codes.GOODS_EXPORTS)
# The classifications by which a variable may be given. Any variable may be a total.
BREAKDOWNS = {
    "industry": (codes.OUTPUT, codes.INTERMEDIATE_USE, codes.VALUE_ADDED, codes.COMPENSATION,
                 codes.EMPLOYMENT, codes.INVESTMENT, *codes.EXPORTS, *codes.IMPORTS, codes.GDP,
                 codes.KEY),
    "product": (codes.OUTPUT, codes.INTERMEDIATE_USE, *codes.FINAL_USES, *codes.IMPORTS),
    "coicop": (codes.HOUSEHOLDS,),
    "cofog": (codes.GOVERNMENT_INDIVIDUAL,),
    "ebops": (codes.SERVICE_EXPORTS, codes.SERVICE_IMPORTS),
}  # fmt: skip
_PART_MAY_EXCEED = 1.01  # its aggregate, by rounding

Groups = Mapping[str, Mapping[str, frozenset[str]]]  # members, by classification and group


def check_regional(subject: Subject) -> None:
    """Faulty regional accounts are taken out of the subject."""
    groups_unknown = "groups" in subject.faulty
    if subject.has("groups"):
        resolve_codes(subject, "groups", {})
        groups_unknown = not subject.has("groups")
    groups = group_members(subject)
    _check_group_names(subject, groups)
    if not subject.has(NAME):
        return
    before = len(subject.found.faults)
    _tidy_totals(subject, groups)
    _take_gdp_as_value_added(subject)
    _check_rows(subject)
    if groups_unknown:
        del subject.tables[NAME]
        return
    resolve_codes(subject, NAME, {by: list(found) for by, found in groups.items()})
    if subject.has(NAME):
        subject.found.faults.extend(capped(_overlaps(subject, groups), subject.files[NAME]))
    if subject.has(NAME, "regions", "industries", "products"):
        _check_coverage(subject)
    if len(subject.found.faults) > before:
        subject.tables.pop(NAME, None)


def group_members(subject: Subject) -> Groups:
    members: dict[str, dict[str, frozenset[str]]] = defaultdict(dict)
    if subject.has("groups"):
        columns = (subject.tables["groups"][name].tolist() for name in ("by", "group", "code"))
        for by, group, code in zip(*columns, strict=True):
            members[by][group] = members[by].get(group, frozenset()) | {code}
    return dict(members)


def _check_group_names(subject: Subject, groups: Groups) -> None:
    for by, found in groups.items():
        for name in (code for code in subject.known[by] if found.get(code, {code}) != {code}):
            both = f"{subject.files['groups']}: {quoted(name)} is both a group and a code by {by}"
            if name in found[name]:
                subject.note(f"{both}; regional figures are taken to mean the group.")
            else:
                subject.fault(f"{both}, and the group does not hold that code. Rename the group.")


def _tidy_totals(subject: Subject, groups: Groups) -> None:
    """Empty the code of a total if it is a word for a total or for nothing.

    Such a word under another classification makes a total too, if the region has no other, and its
    other rows leave a part of it.
    """
    table = subject.tables[NAME]
    words = [
        code
        for code in table["code"].unique().tolist()
        if code.casefold() in (*NOTHING, "-", "_t") or re.fullmatch(SUM, code.casefold())
    ]
    if words:
        taken = {c for found in (*groups.values(), *subject.known.values()) for c in found}
        sums = [w for w in words if w not in taken and re.fullmatch(SUM, w.casefold())]
        is_sum, series = table["code"].isin(sums), [table["region"], table["variable"]]
        rest = table["value"].mask(is_sum, 0.0).groupby(series).transform("sum")
        totals = (is_sum | (table["by"] == TOTAL)).groupby(series).transform("sum")
        is_only = ~table.duplicated(["region", "variable"], keep=False)
        alone = is_sum & (is_only | ((totals == 1) & (table["value"] > _PART_MAY_EXCEED * rest)))
        total = alone | (table["code"].isin(words) & (table["by"] == TOTAL))
        subject.tables[NAME] = table.assign(
            by=table["by"].mask(total, TOTAL), code=table["code"].mask(total, "")
        )


def _take_gdp_as_value_added(subject: Subject) -> None:
    """GDP by industry is value added with the taxes on products, so it gives the same shares."""
    table, file = subject.tables[NAME], subject.files[NAME]
    by_industry = table["by"] == "industry"
    if not (gdp := by_industry & (table["variable"] == codes.GDP)).any():
        return
    if (by_industry & (table["variable"] == codes.VALUE_ADDED)).any():
        subject.tables[NAME] = table[~gdp]
        subject.note(f"{file}: GDP by industry was set aside, since {codes.VALUE_ADDED} is given.")
        return
    if not (table["variable"] == codes.VALUE_ADDED).any():
        gdp = table["variable"] == codes.GDP
    subject.tables[NAME] = table.assign(variable=table["variable"].mask(gdp, codes.VALUE_ADDED))
    subject.note(f"{file}: GDP by industry gives the regions' shares of {codes.VALUE_ADDED}.")


def _signed(subject: Subject) -> list[str]:
    """The variables that may be negative: by nature, or because a national cell of theirs is."""
    found, industries = list(SIGNED), set(subject.known.get("industry", ()))
    for name, of_industries in (("supply", codes.OUTPUT), ("use", codes.INTERMEDIATE_USE)):
        if subject.has(name):
            cells = subject.tables[name]
            accounts = cells.loc[cells["value"] < 0, "account"].unique()
            found += [of_industries if account in industries else account for account in accounts]
    return [v for v in dict.fromkeys(found) if v in SIGNED or v in BREAKDOWNS["product"]]


def _check_rows(subject: Subject) -> None:
    """Refuse what no row may say."""
    table = subject.tables[NAME]
    is_total = table["by"] == TOTAL
    if len(rows := table[is_total & (table["code"] != "")]):
        subject.fault(
            f"{subject.where(NAME, rows)}: a total has the code "
            f"{listed(map(quoted, rows['code'].unique()))}. Leave the code empty, or name its "
            "classification under by."
        )
    for variable, by in dict.fromkeys(
        zip(table["variable"].tolist(), table["by"].tolist(), strict=True)
    ):
        if by != TOTAL and variable not in BREAKDOWNS[by]:
            rows = table[(table["variable"] == variable) & (table["by"] == by)]
            valid = [*(name for name, found in BREAKDOWNS.items() if variable in found), TOTAL]
            subject.fault(
                f"{subject.where(NAME, rows)}: {variable} cannot be given by {by}. "
                f"Give it by {' or '.join(valid)}."
            )
    signed = _signed(subject)
    if len(rows := table[(table["value"] < 0) & ~table["variable"].isin(signed)]):
        subject.fault(
            f"{subject.where(NAME, rows)}: {listed(rows['variable'].unique())} of "
            f"{listed(map(quoted, rows['region'].unique()))} is negative, but only "
            f"{listed(signed)} may be. Correct it, or leave it empty if it is suppressed."
        )


def _overlaps(subject: Subject, groups: Groups) -> Iterator[str]:
    """Rows of one region and variable must lie apart, or one wholly within the other."""
    table, file, signed = subject.tables[NAME], subject.files[NAME], _signed(subject)
    for by, found in groups.items():
        rows = table[table["by"] == by]
        members = {code: found.get(code, frozenset([code])) for code in rows["code"].unique()}
        ordered = sorted(members, key=lambda code: (len(members[code]), code in found))
        meeting = [
            (a, b)
            for count, b in enumerate(ordered)
            if b in found
            for a in ordered[:count]
            if not members[a].isdisjoint(members[b])
        ]
        if not meeting:
            continue
        series: dict[tuple[str, str], dict[str, tuple[int, float]]] = defaultdict(dict)
        for line, region, variable, code, value in rows[
            ["region", "variable", "code", "value"]
        ].itertuples():
            series[region, variable][code] = line, value
        for (region, variable), given in series.items():
            for a, b in (pair for pair in meeting if pair[0] in given and pair[1] in given):
                (first, part), (second, whole) = given[a], given[b]
                start = f"{at(file, [first, second])}: {variable} of {quoted(region)}"
                if not members[a] <= members[b]:
                    yield (
                        f"{start} is given for {quoted(a)} and {quoted(b)}, which share only "
                        f"{listed(sorted(members[a] & members[b]))}. Keep one, or regroup them."
                    )
                elif variable not in signed and part > _PART_MAY_EXCEED * whole + 0.1:
                    yield (
                        f"{start} is {amount(part)} for {quoted(a)}, but only {amount(whole)} for "
                        f"{quoted(b)}, which includes it. Correct one of them."
                    )


def _check_coverage(subject: Subject) -> None:
    table, file = subject.tables[NAME], subject.files[NAME]
    given: pd.DataFrame = table[np.nan_to_num(table["value"].to_numpy()) != 0]
    if not given["variable"].isin(KEYS).any():
        subject.fault(
            f"{file} has no figures by which to split production among the regions. Give at least "
            f"one of {', '.join(KEYS)}, by industry if you can."
        )
    covered = set(given["region"].unique())
    if lacking := [region for region in subject.ordinary_regions if region not in covered]:
        subject.fault(
            f"{file} has no figure for {listed(map(quoted, lacking))}. Give its figures, or remove "
            f"it from {subject.files['regions']}, or mark it extra_regio there."
        )
        return
    pairs = set(zip(table["variable"].tolist(), table["region"].tolist(), strict=True))
    for variable in table["variable"].unique():
        if lacking := [r for r in subject.ordinary_regions if (variable, r) not in pairs]:
            subject.note(
                f"{file}: {listed(map(quoted, lacking))} has no row of {variable}, which is "
                "therefore zero there. If it is unknown, add a row with an empty value."
            )
