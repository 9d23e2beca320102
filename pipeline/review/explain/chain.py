"""A figure after each step of the method. A step's amount is the change that it made."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pipeline.accounts.errors import InputError, listed
from pipeline.sources.wording import quoted, suggestion

STEP, NOTE, AMOUNT, DESCRIPTION = "step", "note", "amount", "description"
NATIONAL = "The figure for the whole country"


@dataclass(frozen=True)
class Link:
    """`level` is the figure as it would be if the method stopped here: one number, or several.

    `step` identifies the link to programs, and must never change. `description` says the same to
    a reader, and `note` gives the reasons, a paragraph to a line.
    """

    step: str
    description: str
    level: ArrayLike
    note: str = ""


@dataclass(frozen=True)
class Explanation:
    """Each column of amounts in `steps` sums to its entry in `result`.

    `exhibits` are further tables that bear the steps out, by title.
    """

    title: str
    steps: pd.DataFrame
    result: pd.Series
    exhibits: dict[str, pd.DataFrame]


def amounts(links: Iterable[Link], columns: Sequence[str] = (AMOUNT,)) -> pd.DataFrame:
    """The first link's level, then the change that each later one makes.

    >>> chain = [Link("national", "", 10.0), Link("key", "", 4.0), Link("fit", "", 5.0)]
    >>> amounts(chain)[AMOUNT].tolist()
    [10.0, -6.0, 1.0]
    """
    chain = list(links)
    levels = np.array([np.atleast_1d(link.level) for link in chain], dtype=float)
    table = pd.DataFrame(np.diff(levels, axis=0, prepend=0), columns=list(columns))
    table.insert(0, STEP, [link.step for link in chain])
    table[NOTE] = [link.note for link in chain]
    table[DESCRIPTION] = [link.description for link in chain]
    return table


def position(what: str, code: str, options: Sequence[str]) -> int:
    """Where a code that the user typed stands in its list."""
    if code not in options:
        raise InputError(
            f"There is no {what} {quoted(code)}.{suggestion(code, options)} "
            f"Use one of {listed(options, most=12)}."
        )
    return options.index(code)
