"""The reason that a fiche gives for its changes."""

from pathlib import Path

import pandas as pd

from pipeline.sources.wording import Findings, shown

_DRAFT, _UNREVIEWED = "Draft.", "Not reviewed."


def draft_reason(finding: str) -> str:
    """What a suggested fiche says until a statistician writes a reason."""
    return f"{_DRAFT} {finding} {_UNREVIEWED}"


def check_reason(path: Path, lines: pd.DataFrame, found: Findings) -> bool:
    """Whether the fiche gives a reason. One that only has a draft's is accepted, with a note."""
    reasons = [text for text in lines["reason"] if text]
    if not reasons:
        found.faults.append(f"{shown(path)} gives no reason. Write one on at least one line.")
    elif all(text.startswith(_DRAFT) and text.endswith(_UNREVIEWED) for text in reasons):
        found.notes.append(
            f"{shown(path)} still has the reason of an unreviewed draft. Check its changes, and "
            "write your own reason."
        )
    return bool(reasons)
