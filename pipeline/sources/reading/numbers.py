"""Numbers written as text, with any decimal mark and any thousands mark.

Most figures show their own marks: 12,5 and 1.234,5 can be read in one way only. A figure such as
1.234 can be read in two, and is read as the other figures of its file say, or not at all.
"""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

MARKS = (".", ",")
LARGEST = 1e20  # far above any economy in any currency
# Eurostat's flags stand after a space, in alphabetical order: 12.5 p, 40 bu, 7 p@C.
_FLAGS = r" +(b?c?d?e?f?n?p?r?s?u?z?(?: ?@[A-Z])?)$"
# Marks for a figure that is withheld or not available: Eurostat's, then those of other offices.
MISSING = (
    r"(?i):(?: *[a-z]{0,3} ?(?:@[a-z])?)|\.{1,4}|…|[cx]|#?n/?a|n\.? ?[adp]\.?|nan|<na>|null|\\n"
    r"|\((?:[cdstx]|n/?a|nd)\)|\[[cuwx]\]"
)
# A dash, and marks for a figure that does not apply or is too small to print.
NIL = r"[-–—−]{1,2}|\([LZ]\)|\[(?:z|low)\]"
_UNGROUPED = r"[+-]?(?:[0-9]{5,}|[0-9]{4,}[.,][0-9]+)"  # Spanish leaves 1234 as it is
_FIRST_GROUP = r"[+-]?[1-9][0-9]{0,2}"


def _grouped(mark: str) -> str:
    """Digits in threes, or in the Indian manner."""
    three = rf"{mark}[0-9]{{3}}"
    return rf"{_FIRST_GROUP}(?:{three})+|[+-]?[1-9][0-9]?(?:{mark}[0-9]{{2}})+{three}"


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def _valid(decimal: str) -> str:
    point, thousands = re.escape(decimal), re.escape(_other(decimal))
    plain = rf"[+-]?(?:[0-9]+(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][+-]?[0-9]+)?"
    return rf"{plain}|(?:{_grouped(thousands)}|{_grouped(' ')})(?:{point}[0-9]*)?"


def _ambiguous(mark: str) -> str:
    return rf"{_FIRST_GROUP}{re.escape(mark)}[0-9]{{3}}"


_ANY_NUMBER = re.compile(f"{_valid('.')}|{_valid(',')}")
_TIDYING = (
    (r"[\x{a0}\x{2007}\x{2009}\x{202f}'’]", " "),
    (r" *[€$£] *", ""),
    (r"^[−–]", "-"),
    (r"^- +([0-9])", r"-\1"),
    (r"^\(([0-9][0-9., ]*)\)$|^([0-9][0-9., ]*)-$", r"-\1\2"),
)


def is_number(cell: str | float) -> bool:
    """Whether one cell is a figure under any marks."""
    if not isinstance(cell, str):
        return True
    return bool(_ANY_NUMBER.fullmatch(re.sub(r"[\s'’€$£()−–]", "", cell)))


def matching(text: pa.Array, pattern: str) -> NDArray[np.bool_]:
    """Which cells match the pattern from end to end."""
    return pc.match_substring_regex(text, f"^(?:{pattern})$").to_numpy(zero_copy_only=False)


def characters(text: pa.Array) -> bytes:
    """The bytes of all cells together, in which a search is far quicker than cell by cell."""
    data = text.buffers()[2]
    return b"" if data is None else data.to_pybytes()


def tidy(text: pa.Array) -> tuple[pa.Array, set[str]]:
    """Bring signs and spaces to one form, and take off currency signs and flags, also returned."""
    if not characters(text).translate(None, b"0123456789.,") or _is_plain(text):
        return text, set()
    for pattern, replacement in _TIDYING:
        text = pc.replace_substring_regex(text, pattern, replacement)
    flagged = matching(text, rf"[-+0-9., ]*[0-9]{_FLAGS[:-1]}") & ~matching(text, ".* bn")
    if not flagged.any():
        return text, set()
    flags = pc.replace_substring_regex(text.filter(flagged), rf"^.*[0-9]{_FLAGS}", r"\1")
    bare = pc.replace_substring_regex(text, rf"([0-9]){_FLAGS}", r"\1")
    return pc.if_else(flagged, bare, text), set(pc.unique(flags).to_pylist())


def _is_plain(text: pa.Array) -> bool:
    odd = characters(text).translate(None, b"0123456789.,+-eE")
    return not odd and not pc.any(pc.ends_with(text, "-")).as_py()


def survey(text: pa.Array, seen: frozenset[str] = frozenset()) -> frozenset[str]:
    """Add what these tidy figures show of their marks to what has been `seen` in their file."""
    used = characters(text)
    marks = [mark for mark in MARKS if mark.encode() in used]
    shows = set(seen)
    if "ungrouped" not in seen and matching(text, _UNGROUPED).any():
        shows.add("ungrouped")
    if b" " in used and matching(text, rf"(?:{_grouped(' ')}).*").any():
        shows.add("ungrouped")  # by a point or a comma
    if len(marks) == 1 and f"decimal{marks[0]}" in seen and not _many_marks(text, marks[0]):
        return frozenset({*shows, f"ambiguous{marks[0]}"})  # taken for granted, to save the search
    for mark in marks:
        ambiguous = matching(text, _ambiguous(mark))
        has_mark = pc.match_substring(text, mark).to_numpy(zero_copy_only=False) & ~ambiguous
        if ambiguous.any():
            shows.add(f"ambiguous{mark}")
        if (has_mark & matching(text, _valid(mark))).any():
            shows.add(f"decimal{mark}")
        if (has_mark & matching(text, _valid(_other(mark)))).any():
            shows.add(f"thousands{mark}")
    return frozenset(shows)


def _many_marks(text: pa.Array, mark: str) -> bool:
    return (pc.max(pc.count_substring(text, mark)).as_py() or 0) > 1


def _role(mark: str, seen: frozenset[str], plain: bool) -> str | None:
    """What `mark` is in a figure like 1.234, or None where the file does not tell."""
    other = _other(mark)
    groups, other_groups = f"thousands{mark}" in seen, f"thousands{other}" in seen
    decimal = f"decimal{mark}" in seen or other_groups
    other_decimal = f"decimal{other}" in seen or groups
    never_grouped = "ungrouped" in seen and not groups and not other_groups
    if decimal and other_decimal:
        return "decimal" if never_grouped else None
    if decimal:
        return "decimal"
    if other_decimal:
        return None if never_grouped else "thousands"
    if f"ambiguous{other}" in seen:
        return None
    return "decimal" if never_grouped or (plain and mark == ".") else None


def decide(seen: frozenset[str], plain: bool) -> tuple[str, str]:
    """The mark that groups thousands in ambiguous figures, and one that is unclear; "" for none.

    A `plain` file (comma-separated, or parquet) has decimal points unless it shows otherwise.

    >>> decide(survey(pa.array(["1.234", "12,5"])), plain=False)
    ('.', '')
    >>> decide(survey(pa.array(["1.234", "12"])), plain=False)
    ('', '.')
    """
    roles = {_role(mark, seen, plain): mark for mark in MARKS if f"ambiguous{mark}" in seen}
    return roles.get("thousands", ""), roles.get(None, "")


def is_ambiguous(text: pa.Array, mark: str) -> NDArray[np.bool_]:
    return matching(text, _ambiguous(mark))


def ambiguity(mark: str) -> str:
    """The fault of figures that can be read in two ways, in words that quote none of them."""
    word = "point" if mark == "." else "comma"
    return (
        f"the {word} may be a decimal mark or a thousands mark, and the other figures do not "
        "settle it. Save the file with one decimal mark and no thousands marks; if it has none "
        "already, add a zero to the decimals of one figure."
    )


def to_floats(text: pa.Array, thousands: str) -> NDArray[np.float64]:
    """Read tidy figures, with `thousands` as decided. NaN stands for all but finite numbers.

    >>> to_floats(pa.array(["1.234", "12,5", "1 000", "", "inf"]), thousands=".").tolist()
    [1234.0, 12.5, 1000.0, nan, nan]
    """
    values = _cast(text, thousands)
    if values is None:
        points, commas = matching(text, _valid(".")), matching(text, _valid(","))
        if thousands:
            commas &= ~points | (thousands == ".")
        else:
            commas &= ~is_ambiguous(text, ".")
        pointed = pc.replace_substring(pc.replace_substring(text, ".", ""), ",", ".")
        digits = pc.if_else(commas, pointed, pc.replace_substring(text, ",", ""))
        digits = pc.if_else(points | commas, pc.replace_substring(digits, " ", ""), None)
        values = pc.cast(digits, pa.float64())
    floats = values.to_numpy(zero_copy_only=False)
    return np.where(np.isfinite(floats), floats, np.nan)


def _cast(text: pa.Array, thousands: str) -> pa.Array | None:
    """The quick way, for figures that have at most a decimal mark."""
    used = characters(text)
    if thousands and thousands.encode() in used:
        return None
    if b"," in used:
        text = pc.replace_substring(text, ",", ".")
    try:
        return pc.cast(pc.if_else(pc.equal(text, ""), None, text), pa.float64())
    except pa.ArrowInvalid:
        return None
