"""Write an export whole or not at all, never over anything, and never into its release."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pipeline.accounts.errors import InputError
from pipeline.publish.reading import Release
from pipeline.store.atomic import move
from pipeline.store.folders import new_folder


@contextmanager
def export_folder(to: Path, release: Release) -> Iterator[Path]:
    """Yield an empty folder, whose content appears at `to` if the block succeeds."""
    _require_outside(to, release)
    with new_folder(to) as draft:
        yield draft


@contextmanager
def export_file(to: Path, release: Release) -> Iterator[Path]:
    """Yield the path of a file, which becomes `to` if the block succeeds."""
    _require_outside(to, release)
    _require_absent(to)
    draft = to.with_name(f".irio-{secrets.token_hex(4)}.partial")
    try:
        to.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
    except OSError as error:
        raise InputError(f"{to} cannot be made: {error.strerror}. Name another.") from None
    try:
        yield draft
        _require_absent(to)
        move(draft, to)
    finally:
        draft.unlink(missing_ok=True)


def _require_absent(file: Path) -> None:
    if file.exists():
        raise InputError(f"{file} exists already, and is left as it is. Name a new file.")


def _require_outside(to: Path, release: Release) -> None:
    if to.resolve().is_relative_to(release.path):
        raise InputError(f"{to} lies in the release, which must not change. Name another place.")
