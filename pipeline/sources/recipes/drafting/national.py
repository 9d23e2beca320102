"""Guess what a sheet's rows and columns are in the national tables."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.names import plain
from pipeline.accounts.space import Floats, Mask
from pipeline.sources.importing.sums import find_sums
from pipeline.sources.national import published
from pipeline.sources.reading.matching import TOTAL
from pipeline.sources.recipes.blocks import matrix_of
from pipeline.sources.recipes.drafting import vocabulary
from pipeline.sources.recipes.drafting.vocabulary import account_of
from pipeline.sources.recipes.figures import letters
from pipeline.sources.recipes.lines import Line, pick
from pipeline.sources.recipes.recipe import (
    DOMESTIC_USE,
    INDUSTRIES,
    PRODUCTS,
    SUPPLY,
    USE,
    USERS,
    National,
)
from pipeline.sources.recipes.sheets import MisfitError, Sheet

_KEPT_THOUGH_SUMS = (codes.OUTPUT, codes.VALUE_ADDED)
_FEWEST = 3  # products or industries
_OWN_PRODUCT = 0.6  # of a product's row, which one industry usually has in a make matrix


@dataclass
class Side:
    """The names of each account's lines, and the lines that could not be placed."""

    named: dict[str, list[str]] = field(default_factory=dict)
    loose: list[str] = field(default_factory=list)
    core: range = range(0)  # the products or the industries


@dataclass(frozen=True)
class Guess:
    holds: str
    range: str
    rows: Side
    columns: Side


def guess_national(sheet: Sheet) -> Guess | None:
    """None if the sheet has neither products nor industries."""
    try:
        matrix = matrix_of(
            sheet,
            National(name="the recipe", holds=USE, rows={}, columns={}, decimal=_decimal(sheet)),
        )
    except MisfitError:
        return None
    values = np.nan_to_num(matrix.values)
    # Totals are looked for among the products and the industries, where every line has them.
    upper = slice(max(len(values) * 2 // 3, _FEWEST))
    columns = _side(matrix.columns, values.T, upper, vocabulary.COLUMNS, INDUSTRIES)
    within = slice(columns.core.start, columns.core.stop or None)
    rows = _side(matrix.rows, values, within, vocabulary.ROWS, PRODUCTS)
    if not (rows.core or columns.core) or not (rows.named and columns.named):
        return None
    if not columns.core:
        rows.named, rows.loose = {PRODUCTS: rows.named[PRODUCTS]} | _adjustments(rows), []
    top, left = matrix.cells[0, 0]
    title = plain(
        " ".join([sheet.title or sheet.path.stem, *sheet.text[: min(top, 2), :3].ravel()])
    )
    body = np.abs(values[np.ix_(rows.core, columns.core)])
    is_diagonal = (
        body.size and np.median(body.max(axis=1) / (body.sum(axis=1) + 1e-9)) > _OWN_PRODUCT
    )
    has_users = not columns.named.keys().isdisjoint(USERS)
    has_value_added = not rows.named.keys().isdisjoint((*codes.COMPONENTS, published.GROSS_SURPLUS))
    if has_users or has_value_added or (body.size and not is_diagonal):
        holds = USE
        if body.size and not has_value_added and vocabulary.IMPORTED.search(title):
            holds = "imports"
        elif (
            body.size
            and vocabulary.DOMESTIC.search(title)
            and not vocabulary.IMPORTED.search(title)
            and published.IMPORTS not in columns.named
        ):
            holds = DOMESTIC_USE
    else:
        holds, rows.named = SUPPLY, {PRODUCTS: rows.named[PRODUCTS]}
    return Guess(holds, f"{letters(left)}{top + 1}", rows, columns)


def _decimal(sheet: Sheet) -> str:
    """A draft needs only the sums, which hold under either reading of 1,234."""
    written = (cell for cell in sheet.cells.ravel() if isinstance(cell, str))
    return (
        "," if any(re.fullmatch(r"-?[\d. ]+,(\d{1,2}|\d{4,})", cell) for cell in written) else "."
    )


def _adjustments(rows: Side) -> dict[str, list[str]]:
    kept = (*published.TOURISM, published.CIF_FOB, codes.NET_TAXES, codes.VAT, published.IMPORTS)
    return {account: names for account, names in rows.named.items() if account in kept}


def _side(
    lines: Sequence[Line], values: Floats, within: slice, words: Mapping[str, str], key: str
) -> Side:
    found = find_sums(pd.DataFrame(values[:, within]))
    sums = {int(str(k)): [int(str(part)) for part in parts] for k, parts in found.items()}
    accounts = _accounts(lines, words)
    core = _core(lines, accounts, sums, np.abs(values[:, within]).sum(axis=1) == 0)
    side = Side(core=core)
    if core:
        side.named[key] = [f"{_name(lines, core[0])}..{_name(lines, core[-1])}"]
    # A sum stands for its parts if they are of its account, or of none.
    covered = set(core)
    chosen: list[int] = []
    for k in sorted(set(range(len(lines))) - covered, key=lambda k: -len(sums.get(k, ()))):
        parts = sums.get(k, [])
        alike = all(accounts[p] in ("", accounts[k]) and p not in core for p in parts)
        if k not in covered and accounts[k] and not set(parts) & covered - set(core):
            if alike or accounts[k] in _KEPT_THOUGH_SUMS:
                chosen.append(k)
                covered |= {k, *(parts if alike else ())}
        elif accounts[k] in _KEPT_THOUGH_SUMS and k not in covered:
            chosen.append(k)
    side.named |= _named(lines, values, {k: accounts[k] for k in sorted(chosen)}, key)
    side.loose = [
        _name(lines, k)
        for k, line in enumerate(lines)
        if k not in {*covered, *chosen, *sums}
        and values[k].any()
        and not re.search(r"\btotal", plain(line.title))
        and not any(k in parts and total in covered for total, parts in sums.items())
    ]
    return side


def _named(
    lines: Sequence[Line], values: Floats, accounts: Mapping[int, str], key: str
) -> dict[str, list[str]]:
    """The names of each account's lines. Of several with output or value added, the largest."""
    sizes = values.sum(axis=1)
    named: dict[str, list[str]] = defaultdict(list)
    for k, account in accounts.items():
        rivals = [other for other in accounts if accounts[other] == account]
        if account in _KEPT_THOUGH_SUMS and k != max(rivals, key=sizes.__getitem__):
            continue
        title = plain(lines[k].title)
        if account == published.GROSS_SURPLUS and not re.search("gross|brut|lord", title):
            account = codes.OPERATING_SURPLUS
        # Subsidies should count below zero, and taxes among the uses of a symmetric table above.
        is_subsidy = bool(vocabulary.SUBSIDIES.search(title))
        is_turned = sizes[k] > 0 if is_subsidy else sizes[k] < 0 and key == INDUSTRIES
        named[account].append(
            "-" * (account == codes.NET_TAXES and bool(is_turned)) + _name(lines, k)
        )
    return named


def _accounts(lines: Sequence[Line], words: Mapping[str, str]) -> list[str]:
    """Under a wide heading of investment, households and government are investors."""
    accounts, wide = [], ""
    for line in lines:
        above = [text for text in line.headings[:3] if text and text != line.title]
        worded = next((text for text in above if re.search(r"[^\W\d_]{4}", text)), "")
        wide = account_of(worded, words) if worded else wide
        own = _account(line, words)
        is_investor = own in ("", *codes.CONSUMPTION, published.GOVERNMENT)
        invests = wide == codes.INVESTMENT and is_investor and "cons" not in plain(line.title)
        accounts.append(wide if invests and "total" not in plain(line.title) else own)
        wide = wide if is_investor or own == wide else ""
    return accounts


def _account(line: Line, words: Mapping[str, str]) -> str:
    """By the nearest heading, or else by that and the one beyond it."""
    near = [heading for heading in line.headings[:3] if heading]
    for text in (line.title, " ".join(near[:2])):
        if account := account_of(text, words):
            return account
    return ""


def _core(
    lines: Sequence[Line], accounts: Sequence[str], sums: Mapping[int, list[int]], empty: Mask
) -> range:
    """The products or the industries: the parts of the first wide sum, or else the longest run of
    lines that name no account.
    """
    wide = [k for k, p in sums.items() if len(p) >= max(_FEWEST, len(lines) / 5)]
    wide = [k for k in wide if 2 * sum(bool(accounts[part]) for part in sums[k]) < len(sums[k])]
    wide = [k for k in wide if not accounts[k] or len(sums[k]) >= len(lines) / 2]
    if wide:
        most = max(sum(not accounts[part] for part in sums[k]) for k in wide)
        wide = [k for k in wide if len(sums[k]) >= 0.7 * most]  # no subtotals
        total = min(wide, key=lambda k: len(sums[k]))
        first, last = min(sums[total]), max(max(sums[total]), total - 1)
        while first and empty[first - 1]:
            first -= 1
        while not any(lines[last].headings) or accounts[last] in (
            codes.NET_TAXES,
            published.IMPORTS,
            *published.TOURISM,
            published.CIF_FOB,
        ):
            last -= 1
        return range(first, last + 1)
    best, start, score = (0.0, range(0)), 0, 0.0
    for k, line in enumerate(lines):
        is_total = re.fullmatch(TOTAL, plain(line.title))
        is_activity = re.search(
            r"employer|(activities|services) of|administration", plain(line.title)
        )
        score += 1 if is_activity or not (accounts[k] or is_total or k in sums) else -1.5
        if score <= 0:
            start, score = k + 1, 0.0
        best = max(best, (score, range(start, k + 1)), key=lambda found: found[0])
    return best[1] if len(best[1]) >= max(_FEWEST, 0.4 * len(lines)) else range(0)


def _name(lines: Sequence[Line], position: int) -> str:
    """The shortest heading that names this line and no other, or else its place."""
    line = lines[position]
    near = Line(line.headings[:3]).names
    for name in sorted(
        near, key=lambda name: (name.isdigit() and len(near) > 1 and len(name) < 3, len(name))
    ):
        try:
            if (
                len(name) <= 70
                and not re.search(r"^-|\*|\.\.|\.$", name)
                and pick(lines, name, "") == [position]
            ):
                return name
        except MisfitError:
            continue
    return line.address
