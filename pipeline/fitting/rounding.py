"""Reconcile two totals that were rounded separately for publication."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.fitting.linear import connected
from pipeline.fitting.messages import figure, line_name
from pipeline.fitting.problem import restate
from pipeline.fitting.solve import check_call
from pipeline.fitting.terms import TINY, TOLERANCE, Labels, Total


@dataclass(frozen=True)
class Reconciled:
    """The totals to fit, how far each target moved by its total's name, and a note saying so."""

    totals: tuple[Total, Total]
    changes: dict[str, np.ndarray]
    note: str


def reconcile(
    seed: np.ndarray, first: Total, second: Total, *, unit: float, labels: Labels = None
) -> Reconciled:
    """Make two hard totals agree wherever rounding to `unit` explains their difference.

    Each set of lines that covers the same cells of the seed is taken on its own. No target moves by
    more than half a unit or changes sign, and zeros stay. A larger difference is left for the fit
    to refuse. The note is empty if nothing moved.

    >>> rows, columns = Total("rows", (0,), [3.3, 6.6]), Total("columns", (1,), [5.0, 5.0])
    >>> agreed = reconcile(np.ones((2, 2)), rows, columns, unit=0.1)
    >>> [total.target.round(3).tolist() for total in agreed.totals]
    [[3.325, 6.625], [4.975, 4.975]]
    """
    seed, totals = np.asarray(seed, dtype=float), (first, second)
    check_call(seed.shape, totals, TOLERANCE)
    problem = restate(seed, totals, None, None, TOLERANCE)
    size = problem.stated.size
    part = connected([margin.lines() for margin in problem.margins], size + 1)[:size]
    side = np.where(np.arange(size) < problem.margins[1].span.start, 1, -1)
    room = np.minimum(np.abs(problem.stated), unit / 2)
    difference, most, loose, noise = (
        np.bincount(part, values)
        for values in (side * problem.stated, room, ~problem.hard, problem.floor)
    )
    explained = (loose == 0) & (noise < np.abs(difference)) & (np.abs(difference) <= most + noise)
    explained &= np.bincount(part) > 1
    change = -side * room * np.clip(explained * difference / (most + TINY), -1, 1)[part]

    changes, notes = {}, []
    for total, margin in zip(totals, problem.margins, strict=True):
        own = change[margin.span][:-1]
        changes[total.name] = own.reshape(np.shape(total.target))
        if own.any():
            line = int(np.abs(own).argmax())
            notes.append(
                f"{np.count_nonzero(own)} of {total.name} moved, at most by "
                f"{figure(abs(own[line]))} at {line_name(total, line, labels)}"
            )
    one, other = (replace(t, target=t.target + changes[t.name]) for t in totals)
    note = f"reconciled totals rounded to {figure(unit)}: {'; '.join(notes)}" if notes else ""
    return Reconciled((one, other), changes, note)
