"""One country's observations in one of Eurostat's files, whatever its format."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

GEO, TIME, VALUE, FLAG = "geo", "time", "value", "flag"
_CODE = re.compile(r"[A-Z0-9_.-]*")


@dataclass(frozen=True)
class Cube:
    """`cells` has a column for each dimension, then `value` (NaN if not given) and `flag`."""

    name: str
    cells: pd.DataFrame
    dataset: str = ""  # Eurostat's code for it, where the format carries one
    labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by dimension

    def dimension(self, *names: str) -> str:
        """The first of the names that is a dimension here, or nothing."""
        return next((name for name in names if name in self.cells), "")


def is_code(text: str) -> bool:
    """Whether the text is one of Eurostat's codes, and not a label."""
    return bool(_CODE.fullmatch(text))


def may_be_in(geo: str, country: str) -> bool:
    """Whether a region may be the country's. A label does not tell, even in capitals."""
    return geo.startswith(country) or not is_code(geo) or (len(geo) > 5 and geo.isalpha())


def join_flags(observation: str, confidentiality: str) -> str:
    """One spelling for every format's flags: the observation's, then | and the confidentiality.

    >>> join_flags("bu", ""), join_flags("", "C")
    ('bu', '|C')
    """
    return f"{observation}|{confidentiality}" if confidentiality else observation


def is_withheld(flag: str) -> bool:
    """Whether the flag says that a figure exists, but may not be published.

    >>> [is_withheld(flag) for flag in ("c", "bc", "|C", "p|N", "bu", "")]
    [True, True, True, True, False, False]
    """
    observation, _, confidentiality = flag.partition("|")
    return "c" in observation.lower() or confidentiality.upper() in ("C", "N")


def is_void(flag: str) -> bool:
    """Whether the flag says that the figure cannot exist (m) or does not apply (z)."""
    return bool({"m", "z"} & set(flag.partition("|")[0]))
