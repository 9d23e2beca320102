"""Rows and columns by their headings: picking them by a recipe's names, and reading their codes."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.names import plain, unaccented, without_footnote
from pipeline.sources.reading.matching import as_number
from pipeline.sources.recipes.sheets import MisfitError, pattern
from pipeline.sources.wording import nearest, quoted

_CODE_FIRST = re.compile(r"(\S*\d\S*?|[A-Z]{1,3})(?: ?[-–:.]+ | )(\D.*)")
_CODE_LAST = re.compile(r"(.+?) ?(?:\[([^\s\]]+)\]|\(([A-U](?:[-,][A-U])*)\))")
_MOST = 0.7  # of the lines


@dataclass(frozen=True)
class Line:
    """A row, a column, or an entry of a list. Its nearest heading comes first."""

    headings: tuple[str, ...]
    address: str = ""  # as in "row 12" or "column K"

    @property
    def title(self) -> str:
        """The nearest heading that has a word, so that a unit or a number does not serve."""
        worded = (text for text in self.headings if re.search(r"[^\W\d_]{2}", text))
        return next(worded, None) or next(filter(None, self.headings), self.address)

    @property
    def names(self) -> list[str]:
        """Each heading, the code and the label within one, and all of them read from the top."""
        own = [heading for heading in self.headings if heading]
        within = [part for heading in own for part in code_and_label(heading) if part != heading]
        together = [" ".join(reversed(own[:count])) for count in range(2, len(own) + 1)]
        return [*own, *filter(None, within), *together]


def code_and_label(text: str) -> tuple[str, str]:
    """
    >>> code_and_label("0191 Farming"), code_and_label("Farming [BS110]"), code_and_label("Farming")
    (('0191', 'Farming'), ('BS110', 'Farming'), ('', 'Farming'))
    """
    if found := _CODE_LAST.fullmatch(text):
        return found[2] or found[3], found[1]
    found = _CODE_FIRST.fullmatch(text)
    return (found[1], found[2]) if found else ("", text)


def pick(lines: Sequence[Line], name: str, what: str) -> list[int]:
    """The positions of the lines that a name stands for: one, a run, or all that fit a pattern."""
    if found := _named(lines, name, what):
        return found
    first, _, last = (end.strip() for end in name.partition(".."))
    if last:
        start = pick(lines, first, what)[0]
        return list(range(start, start + pick(lines[start:], last, what)[-1] + 1))
    if "*" in name:
        fits = pattern(name).fullmatch
        if found := [k for k, x in enumerate(lines) if any(map(fits, map(unaccented, x.names)))]:
            return found
    meant = nearest(name, [heading for line in lines for heading in line.headings if heading], 0.6)
    titles = listed(dict.fromkeys(quoted(line.title) for line in lines), most=5)
    advice = f"Did you mean {quoted(meant)}?" if meant else f"There are {titles}."
    raise MisfitError(f"there is no {what} {quoted(name)}. {advice}")


def _letters(text: str) -> str:
    """A heading's letters alone, wherever a line break cut its words. Nothing, if it has digits."""
    return "" if re.search(r"\d", text) else plain(text).replace(" ", "")


def _named(lines: Sequence[Line], name: str, what: str) -> list[int]:
    if found := [k for k, x in enumerate(lines) if x.address.lower() == name.lower().strip() != ""]:
        return found
    forms: list[Callable[[str], str | None]] = [unaccented]
    forms += [] if "*" in name or ".." in name else [plain, as_number, _letters]
    for form in forms:
        wanted = form(name)
        ranks = {
            k: written.index(wanted)
            for k, line in enumerate(lines)
            if wanted and wanted in (written := list(map(form, line.names)))
        }
        found = [k for k, rank in ranks.items() if rank == min(ranks.values())]
        if len(found) > 1 and lines[found[0]].address:
            places = listed(quoted(lines[k].address) for k in found)
            raise MisfitError(
                f"{quoted(name)} heads more than one {what}. Name it as one of {places}."
            )
        if found:
            return found
    return []


def maybe(lines: Sequence[Line], name: str) -> list[int]:
    """As `pick`, but nothing where that fails."""
    try:
        return pick(lines, name, "")
    except MisfitError:
        return []


def pick_all(lines: Sequence[Line], names: Sequence[str], what: str, where: str) -> list[int]:
    """The lines of several names, in their own order. `where` is their place in the recipe."""
    try:
        return sorted({k for name in names for k in pick(lines, name, what)})
    except MisfitError as misfit:
        raise InputError(f"{where}: {misfit}") from None


def signed(lines: Sequence[Line], name: str, what: str) -> dict[int, int]:
    """The lines of a name, each with its sign: a minus before a name subtracts."""
    if name.startswith("-") and not any(name in line.headings for line in lines):
        return dict.fromkeys(pick(lines, name[1:].strip(), what), -1)
    return dict.fromkeys(pick(lines, name, what), 1)


@lru_cache(maxsize=2**14)
def as_code(text: str) -> str:
    """A heading as a code that no spreadsheet takes for a formula, and no reader for a remark."""
    text = re.sub(r"[\0-\37]|:(?= |$)", "", without_footnote(text)).lstrip("=+-@#*©/ ")
    return text[1:-1] if re.fullmatch(r"\(.+\)|\[.+\]", text) else text


def codes_and_labels(
    lines: Sequence[Line], code_at: int | None, label_at: int | None
) -> list[tuple[str, str]]:
    """Each line's code and label: from the given headings, or the shortest and the longest."""
    levels = list(zip(*(line.headings for line in lines), strict=True))

    def length(level: int) -> float:
        return sum(map(len, levels[level])) / len(lines)

    def counts(level: int) -> bool:
        return list(levels[level]) == [str(k) for k in range(1, len(lines) + 1)]

    filled = [k for k, level in enumerate(levels) if len(set(level) - {""}) >= _MOST * len(lines)]
    if label_at is None:
        label_at = max((k for k in filled if k != code_at), key=length, default=None)
    if code_at is None:
        distinct = [k for k in filled if len(set(levels[k])) == len(lines)]
        short = [k for k in distinct if k != label_at and not counts(k)]
        code_at = min(short or distinct, key=length, default=None)
    labels = [x.title if label_at is None else x.headings[label_at] for x in lines]
    given = [(x.headings[code_at] if code_at is not None else "") or x.title for x in lines]
    if label_at in (None, code_at) or (code_at is not None and counts(code_at)):
        split = list(map(code_and_label, labels))  # the code may stand within the label
        if len({code for code, _ in split} - {""}) >= _MOST * len(lines):
            return [(as_code(code or label), without_footnote(label)) for code, label in split]
    if label_at in (None, code_at) and not any(" " in text for text in given):
        labels = [""] * len(lines)
    return [(as_code(c), without_footnote(text)) for c, text in zip(given, labels, strict=True)]
