"""How faults are worded: users' text made safe to print, and its nearest valid match."""

import difflib
from collections.abc import Iterable

_LONGEST_QUOTE = 60


def quoted(text: object) -> str:
    """Show a user's text on one line, cut short and without control characters.

    >>> print(quoted("a\\nb"))
    'a\\nb'
    """
    shown = str(text)
    return repr(shown if len(shown) <= _LONGEST_QUOTE else shown[:_LONGEST_QUOTE] + "...")


def nearest(text: str, options: Iterable[str], cutoff: float = 0.5) -> str | None:
    """The option that `text` most resembles, whatever their case.

    >>> nearest("p31s41", ["P31S14", "P51"])
    'P31S14'
    """
    folded = {option.casefold(): option for option in options}
    wanted = text.casefold()[:_LONGEST_QUOTE]
    close = difflib.get_close_matches(wanted, folded, n=5, cutoff=cutoff)
    # Two letters swapped is the likeliest slip, and difflib does not favour it.
    swapped = [match for match in close if sorted(match) == sorted(wanted)]
    return folded[(swapped or close)[0]] if close else None


def suggestion(text: str, options: Iterable[str]) -> str:
    """A sentence to end a fault with, or nothing where no option is near.

    >>> suggestion("yaer", ["year", "unit"])
    " Did you mean 'year'?"
    """
    match = nearest(text, options)
    return "" if match is None else f" Did you mean {quoted(match)}?"


def amount(value: float) -> str:
    """A figure with enough digits to find it in a table.

    >>> amount(1234567.891), amount(100.0), amount(0.000012)
    ('1,234,567.891', '100', '1.2e-05')
    """
    if 0 < abs(value) < 0.01:
        return f"{value:.3g}"
    return f"{value:z,.3f}".rstrip("0").rstrip(".")
