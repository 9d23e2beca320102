"""NACE Rev. 2 and CPA 2.1 codes as sets of divisions, and the rules that depend on them."""

import re
from collections.abc import Iterable
from functools import cache

from pipeline.accounts import codes

Span = frozenset[str]

SECTIONS = {
    "A": (1, 3), "B": (5, 9), "C": (10, 33), "D": (35, 35), "E": (36, 39), "F": (41, 43),
    "G": (45, 47), "H": (49, 53), "I": (55, 56), "J": (58, 63), "K": (64, 66), "L": (68, 68),
    "M": (69, 75), "N": (77, 82), "O": (84, 84), "P": (85, 85), "Q": (86, 88), "R": (90, 93),
    "S": (94, 96), "T": (97, 98), "U": (99, 99),
}  # fmt: skip
_SECTION_OF = {n: name for name, (low, high) in SECTIONS.items() for n in range(low, high + 1)}
_LETTERS = re.compile(r"([A-U])(?:[-_]([A-U]))?")
_NUMBERS = re.compile(r"([A-U]?)(\d\d)(?:[-_][A-U]?(\d\d))?")
_RENTS = {"68A": "68A", "68B": "68B", "68_": "68B"}  # imputed rents, and other real estate

# The level at which the ESA transmission programme asks for supply and use tables.
STANDARD = (
    "A01", "A02", "A03", "B", "C10-12", "C13-15", "C16", "C17", "C18", "C19", "C20", "C21", "C22",
    "C23", "C24", "C25", "C26", "C27", "C28", "C29", "C30", "C31_32", "C33", "D", "E36", "E37-39",
    "F", "G45", "G46", "G47", "H49", "H50", "H51", "H52", "H53", "I", "J58", "J59_60", "J61",
    "J62_63", "K64", "K65", "K66", "L68A", "L68B", "M69_70", "M71", "M72", "M73", "M74_75", "N77",
    "N78", "N79", "N80-82", "O", "P", "Q86", "Q87_88", "R90-92", "R93", "S94", "S95", "S96", "T",
    "U",
)  # fmt: skip


@cache
def span(code: str) -> Span:
    """The divisions under a code; empty if it is no activity or product.

    >>> sorted(span("CPA_C10-12")), sorted(span("L")), sorted(span("05-06"))
    (['10', '11', '12'], ['68A', '68B'], ['05', '06'])
    >>> [bool(span(code)) for code in ("D", "D1", "D21X31", "P", "P52", "B1G")]
    [True, False, False, True, False, False]
    """
    name = code.upper().removeprefix("CPA_")
    if rents := _RENTS.get(name.removeprefix("L")):
        return frozenset([rents])
    if found := _LETTERS.fullmatch(name):
        low, high = SECTIONS[found[1]][0], SECTIONS[found[2] or found[1]][1]
    elif found := _NUMBERS.fullmatch(name):
        low, high = int(found[2]), int(found[3] or found[2])
        if found[1] and _SECTION_OF.get(low) != found[1]:
            return frozenset()
    else:
        return frozenset()
    divisions = {f"{n:02}" for n in range(low, high + 1) if n in _SECTION_OF}
    return frozenset(divisions - {"68"} | ({"68A", "68B"} if "68" in divisions else set()))


def union(names: Iterable[str]) -> Span:
    """The divisions under any of the codes."""
    return frozenset().union(*map(span, names))


def outermost(names: Iterable[str]) -> list[str]:
    """The widest of the codes, without overlap, in the order of the classification.

    >>> outermost(["C11", "A01", "C10-12", "C10"])
    ['A01', 'C10-12']
    """
    kept: list[str] = []
    for code in sorted(names, key=lambda code: (-len(span(code)), code)):
        if not span(code) & union(kept):
            kept.append(code)
    return sorted(kept, key=lambda code: min(span(code)))


def completed(names: Iterable[str]) -> list[str]:
    """The codes, and standard codes or single divisions for all that they leave uncovered.

    >>> completed(["A-Q", "R90"])
    ['A-Q', 'R90', 'R91', 'R92', 'R93', 'S94', 'S95', 'S96', 'T', 'U']
    """
    kept = list(names)
    kept += [code for code in STANDARD if not span(code) & union(kept)]
    kept += [_SECTION_OF[int(n[:2])] + n for n in span("A-U") - union(kept)]
    return outermost(kept)


def is_within(code: str, *groups: str) -> bool:
    """Whether the groups cover all of the code."""
    return lies_in(span(code), *groups)


def lies_in(divisions: Span, *groups: str) -> bool:
    """Whether there are divisions, and the groups cover them all."""
    return bool(divisions) and divisions <= union(groups)


def sections(divisions: Span) -> frozenset[str]:
    return frozenset(_SECTION_OF[int(division[:2])] for division in divisions)


def role(industry: Span) -> str:
    """The industry's role in the method, or nothing.

    >>> [role(span(code)) for code in ("G47", "46", "O", "A01")]
    ['retail', 'trade', 'public_administration', '']
    """
    if lies_in(industry, "G47"):
        return codes.RETAIL
    if lies_in(industry, "G"):
        return codes.TRADE
    return codes.PUBLIC_ADMINISTRATION if span("O") <= industry else ""


def is_material(product: Span) -> bool:
    """Whether the product is a good whatever its margins: most of it is farm, mine or factory."""
    return 2 * len(product & union(["A", "B", "C10-32", "D"])) > len(product)


def is_individual(product: Span) -> bool:
    """Whether government buys the product for identifiable households."""
    return lies_in(product, "A-D", "G", "I", "L", "P-T")
