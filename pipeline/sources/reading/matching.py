"""Match what a cell says to a code, undoing what typing and spreadsheets do to codes."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from pipeline.accounts.schema import Column

Cell = str | float  # a number only where a workbook or a parquet file stores one
Known = Mapping[str, Sequence[str]]

BLANKS = " \t\r\n\x00\x1a\xa0\u2007\u2009\u200b\u202f\u3000\ufeff"
NOTHING = frozenset(("na", "n/a", "nan", "<na>", "null", "none", "\\n"))  # as programs write it
TRUE = ("true", "1", "1.0", "yes", "y", "t", "x", "ja", "waar", "wahr", "oui", "vrai", "si", "sí",
        "vero", "verdadero")  # fmt: skip
FALSE = ("false", "0", "0.0", "no", "n", "f", "", "nee", "nein", "onwaar", "falsch", "non", "faux",
         "falso", *NOTHING)  # fmt: skip
# Patterns for text in lower case. The short words for a sum might also be somebody's codes.
TOTAL = (
    r"(?:cpa_|grand |sub-? ?)?(?:total|totals|totaal|totale|totaux|totalt|gesamt|insgesamt)"
    r"(?:[ :_(].*)?"
)
SUM = rf"{TOTAL}|all|tot|sum|summe|somme|som|suma|razem|ogółem|celkem|yhteensä|i alt"
REMARK = r"(?:[#*©]|//|```|---).*|\(.*\)|\[.*\]|.*\w ?:(?: .*)?"
_DASHES = str.maketrans("‐‑‒–—−", "------")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def as_text(cell: Cell) -> str:
    """A cell as trimmed text, without the marks that force a spreadsheet to keep it as text.

    >>> as_text(7.0), as_text(' ="01" '), as_text("'01")
    ('7', '01', '01')
    """
    if not isinstance(cell, str):
        return f"{cell:.15g}"
    text = cell.strip(BLANKS)
    if text.startswith(("=", "'")) and (kept := re.fullmatch(r"""="(.*)"|'([0-9][^']*)""", text)):
        text = kept[1] or kept[2] or ""
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).translate(_DASHES).casefold()


@lru_cache(maxsize=4096)
def column_name(cell: Cell) -> str:
    """A header's cell as a schema would name it.

    >>> column_name(" Extra-regio "), column_name("Value (EUR million)")
    ('extra_regio', 'value')
    """
    name = folded(as_text(cell)[:200])
    return re.sub(r"[\s_-]+", "_", re.sub(r"(?<=\w)\s*[(\[].*[)\]]$", "", name))


def as_number(text: str) -> str | None:
    """What a spreadsheet makes of a code that looks like a number.

    >>> as_number("01"), as_number("01.10"), as_number("1,1"), as_number("A")
    ('1', '1.1', '1.1', None)
    """
    if not (parts := re.fullmatch(r"([0-9]+)(?:[.,]([0-9]+))?", text)):
        return None
    return f"{parts[1].lstrip('0') or '0'}.{(parts[2] or '').rstrip('0')}".rstrip(".")


def date_parts(text: str) -> set[tuple[int, int]]:
    """The pairs of numbers, such as 10-12, that a spreadsheet may have turned into this date.

    >>> sorted(date_parts("10-Dec")), date_parts("10-12")
    ([(10, 12), (12, 10)], set())
    """
    text = text.casefold()
    if found := re.fullmatch(r"([0-9]{4})-([0-9]{2})-([0-9]{2})(?: 00:00:00)?", text):
        year, first, second = map(int, found.groups())
    elif found := re.fullmatch(r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]((?:19|20)[0-9]{2})", text):
        first, second, year = map(int, found.groups())
    elif found := re.fullmatch(r"([0-9]{1,2})[-. ]([a-z]{3})|([a-z]{3})[-. ]([0-9]{1,2})", text):
        if (month := found[2] or found[3]) not in _MONTHS:
            return set()
        year, first, second = 0, int(found[1] or found[4]), _MONTHS.index(month) + 1
    else:
        return set()
    pairs = {(first, second), (second, first)}
    if year and 1 in (first, second):  # 10-33 becomes the first of October 1933
        pairs.add((max(first, second), year % 100))
    return pairs


@dataclass(frozen=True)
class CodeList:
    """The codes that a column may hold."""

    codes: tuple[str, ...]

    @cached_property
    def exact(self) -> frozenset[str]:
        return frozenset(self.codes)

    @cached_property
    def _forms(self) -> dict[object, list[str]]:
        forms: dict[object, list[str]] = defaultdict(list)
        for code in self.codes:
            forms["text", folded(code)].append(code)
            if number := as_number(code):
                forms["number", number].append(code)
            elif pair := re.fullmatch(r"([0-9]{1,2})[-/]([0-9]{1,2})", code):
                forms[int(pair[1]), int(pair[2])].append(code)
        return dict(forms)

    def numbered(self, text: str) -> list[str]:
        """The codes that are the same number as `text`."""
        return self._forms.get(("number", as_number(text)), [])

    def matches(self, cell: Cell) -> list[str]:
        """The codes that a cell may stand for. More than one means that it is ambiguous.

        >>> codes = CodeList(("01", "02", "002", "10-12", "P51"))
        >>> [codes.matches(cell) for cell in ("p51", 1.0, "2", "2026-12-10", "001")]
        [['P51'], ['01'], ['02', '002'], ['10-12'], []]
        """
        text = as_text(cell)
        if not isinstance(cell, str):
            return self.numbered(text)
        if text in self.exact:
            return [text]
        if alike := self._forms.get(("text", folded(text))):
            return alike
        if dates := date_parts(text):
            return [code for pair in sorted(dates) for code in self._forms.get(pair, [])]
        kept_its_zeros = re.match(r"0[0-9]", text)
        return [] if kept_its_zeros else self.numbered(text)


def code_list(codes: Iterable[str]) -> CodeList:
    return CodeList(tuple(dict.fromkeys(codes)))


def code_lists(columns: Iterable[Column], known: Known) -> dict[str, CodeList]:
    """The codes that each column may hold. A column is left out if any code will do in it."""
    return {
        column.name: code_list(
            [*(c for name in column.refers for c in known[name]), *column.choices]
        )
        for column in columns
        if (column.refers or column.choices) and all(name in known for name in column.refers)
    }
