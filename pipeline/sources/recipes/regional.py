"""Match the lines of a recipe's regional tables to the national industries, and make the tables."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError, listed
from pipeline.sources.importing import accounts as rows
from pipeline.sources.importing import isic
from pipeline.sources.importing.groups import ALL, Group, Line
from pipeline.sources.importing.names import plain
from pipeline.sources.importing.sums import find_sums
from pipeline.sources.national.convert import value_added
from pipeline.sources.national.published import Published
from pipeline.sources.reading.matching import SUM, as_number
from pipeline.sources.recipes import national, regions
from pipeline.sources.recipes.lines import pick, pick_all
from pipeline.sources.recipes.observations import header_of
from pipeline.sources.recipes.recipe import Crosswalk, Recipe
from pipeline.sources.recipes.regions import Accounts
from pipeline.sources.recipes.sheets import MisfitError, Sheet, Shelf
from pipeline.sources.wording import amount, quoted

_ALL_INDUSTRIES = re.compile(rf"{SUM}|all (industr|sector|activit)\w+( total)?|t")
_OF_VALUE_ADDED = (codes.VALUE_ADDED, codes.GDP)
_UNLIKE = 2  # times the national figure, or a part of it, at which a match is doubted
_SMALL = 0.005  # of national value added


def regional_tables(
    recipe: Recipe,
    shelf: Shelf,
    nation: Published,
    has_isic: bool,
    country: str | None,
    notes: list[str],
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The tables `regions`, `regional_accounts` and `groups`, and what each line was taken for.

    The first table of the recipe that the files have gives the regions. Without any, no tables.
    """
    tables = [found for t in recipe.regional if (found := regions.read_accounts(shelf, t, notes))]
    if not tables:
        return {}, []
    stated = _stated(recipe, shelf, tables, nation)
    spans, added = nation.industries["span"].to_dict(), value_added(nation).sum()
    matched = [
        _lines(found, own, nation, has_isic, notes)
        for found, own in zip(tables, stated, strict=True)
    ]
    first, (figures, _) = tables[0], matched[0]
    totals = figures[ALL] if ALL in figures else first.figures.sum(axis=1)
    comparable = added.sum() if first.table.variable in _OF_VALUE_ADDED else 0.0
    listing = regions.chosen_regions(first, totals.fillna(0), comparable, country, notes)
    extra = "".join(listing.loc[listing["extra_regio"] == "true", "code"])
    result, account, seen = rows.Accounts(spans, extra, notes), [], set()
    for found, (figures, lines) in zip(tables, matched, strict=True):
        variable = found.table.variable
        if variable == codes.GDP and lines:
            if any(t.table.variable == codes.VALUE_ADDED and t.table.industry for t in tables):
                continue
            variable = codes.VALUE_ADDED
            notes.append("GDP by industry gives the regions' shares of value added.")
        if variable in seen:
            raise InputError(f"{found.table.name} gives {variable} a second time. Keep one table.")
        seen.add(variable)
        figures = _by_region(found, figures, listing, notes)
        tree = result.add(variable, found.title, figures, lines, partial=True)
        if tree and tree.parts:
            account += [
                f"{variable}, {leaf.name}: {', '.join(i for i in spans if i in leaf.members)}"
                for leaf in tree.leaves()
            ]
            notes += _doubts(tree, added) if variable == codes.VALUE_ADDED else []
    return {"regions": listing, **result.tables()}, account


def _stated(
    recipe: Recipe, shelf: Shelf, tables: list[Accounts], nation: Published
) -> list[dict[str, frozenset[str]]]:
    """For each table, the industries of the lines that a crosswalk or [groups] names."""
    industries, spans = national.as_lines(nation.industries), nation.industries["span"]
    where = f"{recipe.name}, [groups]"

    def members(name: str, where: str) -> frozenset[str]:
        if name.upper().startswith("ISIC ") and (span := isic.span_of(name[5:])):
            return frozenset(code for code, own in spans.items() if own & span)
        return frozenset(spans.index[pick_all(industries, [name], "national industry", where)])

    def lines_of(name: str) -> list[pd.Index]:
        found = []
        for table in tables:
            try:
                found.append(table.lines.index[pick(regions.as_lines(table.lines), name, "line")])
            except MisfitError:
                found.append(table.lines.index[:0])
        return found

    walked: list[dict] = [defaultdict(frozenset) for _ in tables]
    for part in recipe.crosswalk:
        for pairs in shelf.find(part, partial(_pairs, part=part), "crosswalk"):
            for line, industry in pairs:
                inside = (
                    members(industry, part.name)
                    if national.maybe(industries, industry)
                    else frozenset()
                )
                for own, names in zip(walked, lines_of(line), strict=True):
                    own.update({name: own[name] | inside for name in names})
    for line, names in recipe.groups.items():
        inside = frozenset().union(*(members(name, where) for name in names))
        if not any(map(len, found := lines_of(line))):
            pick_all(
                [x for t in tables for x in regions.as_lines(t.lines)],
                [line],
                "regional line",
                where,
            )
        for own, picked in zip(walked, found, strict=True):
            own.update(dict.fromkeys(picked, inside))
    return [dict(own) for own in walked]


def _pairs(sheet: Sheet, part: Crosswalk) -> list[tuple[str, str]]:
    header, columns = header_of(sheet, [part.line, part.industry])
    cells = sheet.text[header + 1 :, [columns[part.line], columns[part.industry]]]
    return [(line, industry) for line, industry in cells if line and industry]


def _lines(
    found: Accounts,
    stated: Mapping[str, frozenset[str]],
    nation: Published,
    has_isic: bool,
    notes: list[str],
) -> tuple[pd.DataFrame, dict[str, Line]]:
    """The figures, with the line of all industries as TOTAL, and the other lines' industries."""
    table, entries = found.table, found.lines
    if not table.industry:
        return found.figures, {}
    by_line = found.history.stack(0).T.reindex(entries.index)
    sums = {
        str(name): frozenset(map(str, parts))
        for name, parts in find_sums(by_line, scattered=True, fewest=1).items()
    }
    whole = entries.index[
        pick_all(regions.as_lines(entries), table.total, "line", f"{table.name}, total")
    ]
    if not len(whole):
        leaves = {
            name for name in entries.index if name not in sums and by_line.loc[name].fillna(0).any()
        }
        named = [
            any(_ALL_INDUSTRIES.fullmatch(plain(text)) for text in pair if len(text) > 1)
            for pair in entries.to_numpy()
        ]
        whole = entries.index[
            [
                is_named or sums.get(name) == leaves
                for name, is_named in zip(entries.index, named, strict=True)
            ]
        ]
        whole = found.figures[whole].sum().nlargest(1).index
    figures = found.figures.drop(columns=whole)
    lines = _matched(entries.drop(index=whole), stated, nation, has_isic)
    for name, parts in sums.items():
        if name in lines and (parts := parts & lines.keys()):
            lines |= _apart(lines, parts, nation.industries["span"])
            inside = frozenset().union(*(lines[part].members for part in parts))
            if not lines[name].members and all(lines[part].members for part in parts):
                lines[name] = Line(inside, parts=parts)
            elif inside <= lines[name].members:
                lines[name] = replace(lines[name], parts=parts)
    placed = {name for name, line in lines.items() if line.members}
    within = {part for name in placed & sums.keys() for part in sums[name]}
    loose = [n for n in lines if n not in {*placed, *sums, *within} and figures[n].fillna(0).any()]
    if not placed:
        raise InputError(
            f"{table.name}: none of the lines {listed(map(quoted, lines))} is matched to a national "
            "industry. Under [groups], give each line its industries."
        )
    if loose:
        covered = frozenset().union(*(line.members for line in lines.values()))
        rest = [code for code in nation.industries.index if code not in covered]
        notes.append(
            f"In the {found.title}, {listed(map(quoted, loose), most=20)} could not be placed"
            + (f", and no line has {listed(rest, most=12)}" if rest else "")
            + ". Give such a line its industries under [groups]."
        )
    if len(whole):
        figures[ALL] = found.figures[whole].sum(axis=1, skipna=False)
    return figures, lines


def _matched(
    entries: pd.DataFrame, stated: Mapping[str, frozenset[str]], nation: Published, has_isic: bool
) -> dict[str, Line]:
    """Each line's industries: as stated, by ISIC on both sides, by an equal label or code."""
    industries = nation.industries
    open_ = [code for name, code in entries["code"].items() if code and name not in stated]
    by_isic = has_isic and bool(open_) and isic.are_isic(open_)

    def code_form(code: str) -> str:
        return as_number(code) or plain(code)

    labels = {plain(label): code for code, label in industries["label"].items() if label}
    same = {code_form(code): code for code in industries.index}
    # Running numbers are not the industries' codes, unless those run in the same way.
    numbers = [as_number(code) for code in entries["code"]]
    if (
        len(numbers) > 3
        and {str(k) for k in range(2, len(numbers))} <= set(numbers)
        and len(entries) != len(industries)
    ):
        same = {}
    lines = {}
    for name, code, label in entries.itertuples():
        span = isic.span_of(code) if by_isic else frozenset()
        equal = labels.get(plain(label)) or same.get(code_form(code))
        if name in stated:
            lines[name] = Line(stated[name])
        elif code in industries.index and same:
            lines[name] = Line(frozenset([code]))
        elif span:
            lines[name] = Line(
                frozenset(i for i, own in industries["span"].items() if own & span), span
            )
        else:
            lines[name] = Line(frozenset([equal] if equal else []))
    return lines


def _apart(lines: Mapping[str, Line], parts: frozenset[str], spans: pd.Series) -> dict[str, Line]:
    """Parts of one sum share nothing: beside imputed rents, "68" is the rest of real estate."""
    changed = {}
    for name in parts:
        span = lines[name].span
        if inner := [
            lines[other].span for other in parts if frozenset() < lines[other].span < span
        ]:
            span = span.difference(*inner)
            changed[name] = Line(frozenset(i for i in lines[name].members if spans[i] & span), span)
    return changed


def _by_region(
    found: Accounts, figures: pd.DataFrame, listing: pd.DataFrame, notes: list[str]
) -> pd.DataFrame:
    """A table's figures for the chosen regions, which it may know by their labels or their codes."""
    by_label = {plain(label): name for name, label in found.regions["label"].items()}
    own, lacking = [], []
    for code, label, extra in listing.to_numpy():
        same_code = code if code in figures.index else by_label.get(plain(code))
        agrees = same_code and plain(found.regions.at[same_code, "label"]) == plain(label)
        own.append(same_code if agrees else by_label.get(plain(label), same_code))
        lacking += [code] if own[-1] is None and extra == "false" else []
    if lacking:
        notes.append(
            f"The {found.title} has no region with the code or label of {listed(lacking)}."
        )
    return figures.reindex(own).set_axis(listing["code"])


def _doubts(tree: Group, added: pd.Series) -> list[str]:
    """Say where the regions' value added is so far from the nation's that the match may be wrong."""
    whole = [leaf for leaf in tree.leaves() if leaf.figures.notna().all()]
    given = pd.Series({leaf.name: leaf.figures.sum() for leaf in whole}, dtype=float)
    nation = pd.Series({leaf.name: added[list(leaf.members)].sum() for leaf in whole}, dtype=float)
    given *= nation.sum() / (given.sum() or 1.0)
    far = (given > _UNLIKE * nation) | (nation > _UNLIKE * given)
    far &= (given - nation).abs() > _SMALL * added.sum()
    cases = [
        f"{name} ({amount(round(given[name]))} against {amount(round(nation[name]))})"
        for name in far.index[far]
    ]
    return [
        f"Check the industries of {listed(cases)}: the regions' value added is far from the national one."
    ] * bool(cases)
