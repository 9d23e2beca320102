"""Read the NACE Rev. 2 divisions that a publisher's code stands for."""

import re

from pipeline.accounts.nace import SECTIONS

DIVISIONS = frozenset(d for first, last in SECTIONS.values() for d in range(first, last + 1))

# A section, or a division with any section before it and any finer detail after it.
_END = re.compile(r"(?P<section>[A-U])?(?:(?P<division>\d\d)(?:[A-Z]\d*|\.?\d+)?)?")


def divisions(code: str) -> frozenset[int]:
    """The divisions of an industry's or a product's code; none if it does not read as NACE.

    >>> [sorted(divisions(code)) for code in ("CPA_C10-12", "C31_32", "68a", "20A01", "F")]
    [[10, 11, 12], [31, 32], [68], [20], [41, 42, 43]]
    >>> [sorted(divisions(code)) for code in ("MG46", "D-E", "A35", "steel")]
    [[46], [35, 36, 37, 38, 39], [], []]
    """
    bare = re.sub(r"^(MG_?)?(CPA_)?", "", code.strip().upper()).rstrip("_")
    ends = [_span(part) for part in re.split(r"[-_]", bare)]
    spans = [span for span in ends if span]
    if len(spans) < len(ends):
        return frozenset()
    return DIVISIONS & frozenset(range(spans[0][0], spans[-1][1] + 1))


def _span(text: str) -> tuple[int, int] | None:
    found = _END.fullmatch(text)
    if not text or not found:
        return None
    first, last = SECTIONS.get(found["section"], (1, 99))
    if not found["division"]:
        return first, last
    division = int(found["division"])
    return (division, division) if first <= division <= last else None
