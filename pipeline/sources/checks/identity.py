"""An identity between two sums, line by line, and the likely cause where it fails."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.accounts.space import Floats, Mask
from pipeline.sources.wording import amount, quoted

# What a mistake multiplies the right figure by, and how it shows.
_MISTAKES = {
    1e3: "1,000 times too large: check the unit",
    1e-3: "1,000 times too small: check the unit",
    1e6: "a million times too large: check the unit",
    1e-6: "a million times too small: check the unit",
    -1.0: "of the wrong sign",
    100.0: "100 times too large: check the unit and the decimal mark",
    0.01: "100 times too small: check the unit and the decimal mark",
    10.0: "10 times too large: check the unit and the decimal mark",
    0.1: "10 times too small: check the unit and the decimal mark",
}
_LINES_SHOWN = 5


@dataclass(frozen=True)
class Terms:
    """The cells that one file adds to one side of an identity, by line and column."""

    file: str
    columns: Sequence[str]
    cells: Floats

    @property
    def last_digit(self) -> float:
        """The step to which every cell is rounded, or zero if they are finer than thousandths."""
        filled = self.cells[self.cells != 0]
        steps = (10.0**-n for n in range(4) if np.array_equal(filled.round(n), filled))
        return next(steps, 0.0) if filled.size else 0.0


@dataclass(frozen=True)
class Rounding:
    """A gap up to `share` of its line's gross total, or up to `floor`, is rounding.

    So is one that the last digit of the line's cells explains, up to `ceiling`.
    """

    share: float
    floor: float
    ceiling: float

    def allows(self, gross: Floats) -> Floats:
        noise = 1e-12 * gross  # of the sums themselves, even where no rounding is allowed
        return np.maximum(self.share * gross, self.floor) + noise


@dataclass(frozen=True)
class Identity:
    """For each of `lines`, which are of one `kind`, the two sides have the same sum."""

    kind: str
    lines: Sequence[str]
    names: tuple[str, str]
    left: Sequence[Terms]
    right: Sequence[Terms]

    @property
    def sums(self) -> tuple[Floats, Floats]:
        left, right = (sum(t.cells.sum(axis=1) for t in side) for side in (self.left, self.right))
        return np.asarray(left), np.asarray(right)

    @property
    def gaps(self) -> Floats:
        return np.subtract(*self.sums)

    def allowed(self, rounding: Rounding) -> Floats:
        gross = [sum(np.abs(t.cells).sum(axis=1) for t in side) for side in (self.left, self.right)]
        # Three and a half standard deviations of the sum of the cells' rounding errors.
        digits = np.sqrt(sum(t.last_digit**2 * len(t.columns) for t in (*self.left, *self.right)))
        return np.maximum(rounding.allows(np.max(gross, axis=0)), min(digits, rounding.ceiling))

    def broken(self, rounding: Rounding) -> Mask:
        return np.abs(self.gaps) > self.allowed(rounding)


def breach(
    identity: Identity, rounding: Rounding, cause: str | None = None, clue: str | None = None
) -> str | None:
    """The fault of an identity that fails: its largest gaps with both sums, and a likely cause.

    A `cause` known to the caller comes before one that is found here, and that before a `clue`.
    """
    broken = np.flatnonzero(identity.broken(rounding))
    if not broken.size:
        return None
    left, right = identity.sums
    broken = broken[np.argsort(-np.abs(identity.gaps[broken]), kind="stable")]
    cases = "; ".join(
        f"{identity.kind} {quoted(identity.lines[i])} has {amount(left[i])} against "
        f"{amount(right[i])}"
        for i in broken[:_LINES_SHOWN]
    )
    if len(broken) > _LINES_SHOWN:
        cases += f"; and {len(broken) - _LINES_SHOWN} more with smaller gaps"
    files = ", ".join(dict.fromkeys(terms.file for terms in (*identity.left, *identity.right)))
    remedy = (
        cause
        or next(_causes(identity, rounding, broken), clue)
        or (
            "Correct the figures; if the gap is their rounding, raise rounding_share under "
            "[method] in dataset.toml."
        )
    )
    return (
        f"{files}: {' and '.join(identity.names)} differ by more than rounding: {cases}. {remedy}"
    )


def _causes(identity: Identity, rounding: Rounding, broken: np.ndarray) -> Iterator[str]:
    """Mistakes that would explain the gaps: in a whole file, a column, a line or a single cell."""
    signed = [(t, 1) for t in identity.left] + [(t, -1) for t in identity.right]
    gaps, worst = identity.gaps, broken[0]
    allowed = rounding.allows(np.minimum(*np.abs(identity.sums)))

    def closes(part: Floats, factor: float, lines: np.ndarray | slice) -> Mask:
        """Whether the gaps would close if `part` (line x candidate) were put right."""
        rest = gaps[:, None] + part * (1 / factor - 1)
        slack = allowed[:, None] + rounding.share * np.abs(part / factor)
        return np.asarray((np.abs(rest) <= slack)[lines].all(axis=0))

    line = f"{identity.kind} {quoted(identity.lines[worst])}"
    for factor, how in _MISTAKES.items():
        whole = [t.file for t, s in signed if closes(s * t.cells.sum(1)[:, None], factor, broken)]
        if whole and len(broken) > 1 and 2 * len(broken) > np.count_nonzero(identity.sums[0]):
            others = [t.file for t, _ in signed if t.file not in whole]
            beside = f"Beside {others[0]}, the" if others else "The"
            yield f"{beside} figures of {whole[0]} seem {how}."
    for lines, of in ((slice(None), ""), (broken[:1], f" of {line}")):
        if not of and len(broken) == 1:
            continue
        suspects = [
            f"In {terms.file}, {quoted(terms.columns[column])}{of} seems {how}."
            for factor, how in _MISTAKES.items()
            for terms, sign in signed
            for column in np.flatnonzero(closes(sign * terms.cells, factor, lines)).tolist()
        ]
        if len(suspects) == 1:
            yield suspects[0]
    for terms, sign in signed:
        for factor in (1e3, 1e6):
            if closes(sign * terms.cells.sum(1)[:, None], factor, broken[:1]):
                other = next((t.file for t, _ in signed if t.file != terms.file), "the rest")
                yield f"Beside {other}, {line} in {terms.file} seems {_MISTAKES[factor]}."
        if sign < 0 and not terms.cells[worst].any():
            yield f"{terms.file} has no figure for {line}: add what is missing."
