"""Match the lines of a regional table to the national industries."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from pipeline.accounts import isic, nace
from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.names import plain
from pipeline.sources.eurostat.labels import activity_code
from pipeline.sources.importing.groups import ALL, Line, Members
from pipeline.sources.importing.sums import find_sums
from pipeline.sources.reading.matching import SUM, as_number
from pipeline.sources.recipes.classifying import as_lines
from pipeline.sources.recipes.lines import maybe, pick_all
from pipeline.sources.recipes.observations import header_of
from pipeline.sources.recipes.recipe import Crosswalk, Recipe
from pipeline.sources.recipes.series import Entries, Series
from pipeline.sources.recipes.sheets import Sheet, Shelf
from pipeline.sources.wording import quoted

_ALL_INDUSTRIES = re.compile(rf"{SUM}|all (industr|sector|activit)\w+( total)?")


def stated_members(
    recipe: Recipe, shelf: Shelf, tables: Sequence[Series], industries: pd.DataFrame
) -> list[dict[str, Members]]:
    """For each table, the industries of the lines that a crosswalk or [groups] names."""
    national, where = as_lines(industries), f"{recipe.name}, [groups]"

    def members(name: str) -> Members:
        if name.upper().startswith("ISIC ") and (span := isic.span_of(name[5:])):
            return frozenset(code for code, own in industries["span"].items() if own & span)
        return frozenset(industries.index[pick_all(national, [name], "national industry", where)])

    stated: list[dict[str, Members]] = [{} for _ in tables]
    for part in recipe.crosswalk:
        found = shelf.find(part, partial(_pairs, part=part), "crosswalk")
        for line, industry in (pair for pairs in found for pair in pairs):
            inside = frozenset(industries.index[maybe(national, industry)])
            for own, table in zip(stated, tables, strict=True):
                own |= {name: inside | own.get(name, inside) for name in table.lines.maybe(line)}
    every = Entries(pd.concat([table.lines.table for table in tables]))
    for line, names in recipe.groups.items():
        every.named((line,), "regional line", where)
        inside = frozenset().union(*map(members, filter(None, names)))
        for own, table in zip(stated, tables, strict=True):
            own |= dict.fromkeys(table.lines.maybe(line), inside)
    return stated


def _pairs(sheet: Sheet, part: Crosswalk) -> list[tuple[str, str]]:
    header, columns = header_of(sheet, [part.line, part.industry])
    cells = sheet.text[header + 1 :, [columns[part.line], columns[part.industry]]]
    return [(line, industry) for line, industry in cells if line and industry]


def matched(
    series: Series,
    stated: Mapping[str, Members],
    industries: pd.DataFrame,
    has_isic: bool,
    notes: list[str],
) -> tuple[pd.DataFrame, dict[str, Line]]:
    """The figures, with the line of all industries as TOTAL, and the other lines' industries."""
    if not series.table.industry:
        return series.figures, {}
    by_line = series.history.stack(0).T.reindex(series.figures.columns)
    found = find_sums(by_line, scattered=True, fewest=1)
    sums = {str(name): frozenset(map(str, parts)) for name, parts in found.items()}
    whole = _total_lines(series, sums)
    figures = series.figures.drop(columns=whole)
    lines = _by_names(series.lines.table.drop(index=whole), stated, industries, has_isic)
    for name in (name for name in sums if name in lines):
        parts = frozenset(sums[name] & lines.keys())
        lines |= _apart(lines, parts, industries["span"])
        inside = frozenset().union(*(lines[part].members for part in parts))
        if not lines[name].members and all(lines[part].members for part in parts):
            lines[name] = Line(inside, parts=parts)
        elif inside <= lines[name].members:
            lines[name] = replace(lines[name], parts=parts)
    placed = {name for name, line in lines.items() if line.members}
    if not placed:
        raise InputError(
            f"{series.table.name}: none of the lines {listed(map(quoted, lines))} is matched to a "
            "national industry. Under [groups], give each line its industries."
        )
    settled = {*placed, *sums, *stated, *(part for n in placed for part in sums.get(n, ()))}
    if loose := [name for name in lines if name not in settled and figures[name].fillna(0).any()]:
        notes.append(
            f"In the {series.title}, {listed(map(quoted, loose), most=20)} could not be placed. "
            "Give such a line its industries under [groups]."
        )
    covered = frozenset().union(*(line.members for line in lines.values()))
    if rest := [code for code in industries.index if code not in covered]:
        how = "get what the lines leave of the total" if len(whole) else "follow the others"
        notes.append(f"No line of the {series.title} has {listed(rest, most=12)}. They {how}.")
    if len(whole):
        figures[ALL] = series.figures[whole].sum(axis=1, skipna=False)
    return figures, lines


def _total_lines(series: Series, sums: Mapping[str, frozenset[str]]) -> pd.Index:
    """The line of all industries: as the recipe says, as it is called, or as the sum of all."""
    table, figures = series.table, series.figures
    if table.total:
        return series.lines.named(table.total, "line", f"{table.name}, total")
    leaves = {name for name in figures if name not in sums and figures[name].fillna(0).any()}
    likely = [
        name
        for name, *texts in series.lines.table.itertuples()
        if any(_ALL_INDUSTRIES.fullmatch(plain(text)) for text in texts)
        or leaves <= sums.get(name, frozenset())
    ]
    sizes = figures.abs().sum()
    return sizes[likely][sizes[likely] >= sizes[list(leaves)].sum() / 2].nlargest(1).index


def _by_names(
    entries: pd.DataFrame, stated: Mapping[str, Members], industries: pd.DataFrame, has_isic: bool
) -> dict[str, Line]:
    """Each line's industries: as stated, by an equal code, by ISIC, or by an equal label."""
    open_ = entries[(entries["code"] != "") & ~entries.index.isin(list(stated))]
    by_isic = has_isic and isic.are_isic(open_.set_index("code")["label"])
    labels = {plain(label): code for code, label in industries["label"].items() if label}
    same = {as_number(code) or plain(code): code for code in industries.index}
    # Running numbers are not the industries' codes, unless there are as many of those.
    numbers = set(map(as_number, entries["code"]))
    is_running = len(entries) > 3 and numbers >= {str(k) for k in range(2, len(entries))}
    if is_running and len(entries) != len(industries):
        same = {}
    lines = {}
    for name, code, label in entries.itertuples():
        span = isic.span_of(code) if by_isic else frozenset()
        equal = labels.get(plain(label)) or same.get(as_number(code) or plain(code))
        if has_isic and not span and (not equal or activity_code(label) in nace.SECTIONS):
            span = nace.span(activity_code(label))
        if name in stated:
            lines[name] = Line(stated[name])
        elif same and code in industries.index:
            lines[name] = Line(frozenset([code]))
        elif span:
            inside = (industry for industry, own in industries["span"].items() if own & span)
            lines[name] = Line(frozenset(inside), span)
        else:
            lines[name] = Line(frozenset([equal] if equal else []))
    return lines


def _apart(lines: Mapping[str, Line], parts: frozenset[str], spans: pd.Series) -> dict[str, Line]:
    """Parts of one sum share nothing: beside imputed rents, "68" is the rest of real estate."""
    changed = {}
    for name in parts:
        own = lines[name].span
        if inner := [lines[part].span for part in parts if frozenset() < lines[part].span < own]:
            own = own.difference(*inner)
            changed[name] = Line(frozenset(i for i in lines[name].members if spans[i] & own), own)
    return changed
