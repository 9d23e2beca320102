"""Draft fiches as files. They stand outside the dataset's fiches/, and so change nothing yet."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from itertools import count
from pathlib import Path

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.codes import named
from pipeline.accounts.errors import InputError
from pipeline.publish.export.text import inert
from pipeline.review.fiches.suggest import Suggestion
from pipeline.sources.files import FICHES
from pipeline.sources.reasons import draft_reason
from pipeline.sources.schemas import FICHE

_AS_TEXT = "\u200b"  # a zero-width space: a spreadsheet sees no formula, and the reader trims it


def check_folder(folder: Path) -> None:
    """Refuse a place where drafts cannot be written, or would take effect unread."""
    if any(path.exists() and not path.is_dir() for path in (folder, *folder.parents)):
        raise InputError(f"{folder} is not a folder. Give --to another path.")
    place = folder.resolve()
    if place.name.casefold() == FICHES and (place.parent / "dataset.toml").exists():
        raise InputError(
            f"Drafts in {folder} would enter the next run unread. Give --to another folder, and "
            "move a draft there once you have checked it."
        )


def write_draft(suggestion: Suggestion, folder: Path, about: str, taken: Collection[str]) -> Path:
    """Write a draft under a name that is neither in the folder nor `taken` by a fiche.

    A file that already holds this very draft is kept, and returned.
    """
    text = _text(suggestion, about)
    content = text.encode("ascii" if text.isascii() else "utf-8-sig")
    folder.mkdir(parents=True, exist_ok=True)
    used = {name.casefold() for name in taken}
    path = next(
        path
        for path in (folder / name for name in _names(suggestion) if name.casefold() not in used)
        if not path.exists() or (path.is_file() and path.read_bytes() == content)
    )
    if not path.exists():
        with path.open("xb") as file:
            file.write(content)
    return path


def _names(suggestion: Suggestion) -> Iterator[str]:
    kind = "balance" if suggestion.partner is None else "flow"
    parts = (kind, suggestion.product, suggestion.region, suggestion.partner)
    stem = "-".join(re.sub(r"[^A-Za-z0-9-]+", "_", part)[:24] for part in parts if part)
    yield f"{stem}.csv"
    yield from (f"{stem}-{number}.csv" for number in count(2))


def _text(suggestion: Suggestion, about: str) -> str:
    reason = _plain(draft_reason(f"{suggestion.headline} of {abs(suggestion.amount):.6g}."))
    text = io.StringIO()
    text.writelines(f"# {_plain(line)}\n" for line in _comments(suggestion, about))
    writer = csv.DictWriter(text, FICHE.names, lineterminator="\n")
    writer.writeheader()
    for number, (origin, to, change) in enumerate(suggestion.moves):
        keys = {"region": origin, "product": suggestion.product, "partner": to}
        writer.writerow(
            {
                "variable": codes.OUTFLOWS,
                **{n: code if inert(code) == code else _AS_TEXT + code for n, code in keys.items()},
                "change": _number(change),
                "reason": "" if number else reason,
            }
        )
    return text.getvalue()


def _number(value: float) -> str:
    """Written so that its point cannot be taken for a separator of thousands.

    >>> _number(1.234), _number(-1200.0), _number(0.5)
    ('1.2340', '-1200', '0.5')
    """
    text = np.format_float_positional(value, trim="-")
    return f"{text}0" if re.search(r"\.\d{3}$", text) else text


def _comments(suggestion: Suggestion, about: str) -> Iterator[str]:
    yield f"Draft for {about}"
    yield f"{suggestion.headline} of {abs(suggestion.amount):.6g}"
    for row in suggestion.accounts.itertuples():
        yield f"{row.side}: {named(row.account)} = {row.amount:.6g} [{row.evidence}] {row.detail}"
    yield f"Each line below changes what a region sells to a partner region ({codes.OUTFLOWS})."
    if suggestion.partner is None:
        yield "A region in surplus sells more to a region in deficit or buys less from it."
        yield "If you think that another amount is wrong then correct that one instead."
    else:
        yield "No firm data backs this flow. Both changes are zero and so do nothing yet."
        yield "Give both lines the same change. That sets the trade and keeps the balance."
    yield f"Write your own reason. Then try it with irio fiches check and move it into {FICHES}/."


def _plain(text: str) -> str:
    """One line that no spreadsheet splits into cells, whatever its separator."""
    return " ".join(re.sub(r'[,;|"\x00-\x1f]', " ", text).split())
