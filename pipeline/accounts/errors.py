"""The two ways in which a run stops on purpose."""

from collections.abc import Iterable


class InputError(Exception):
    """The user's input is at fault. Each fault names the file, the row or code, and the remedy."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class ComputationError(Exception):
    """A fit or a solve failed, or an identity broke, on input that passed its checks."""


def listed(labels: Iterable[object], most: int = 6) -> str:
    """Join labels for a message, cutting a long list short.

    >>> listed("abcd", most=2)
    'a, b and 2 more'
    """
    names = [str(label) for label in labels]
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"
