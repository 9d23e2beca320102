"""Write a new folder whole or not at all."""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pipeline.accounts.errors import InputError
from pipeline.store.atomic import move


def require_unused(folder: Path) -> None:
    """Refuse a target that is a file, or a folder with anything in it."""
    if folder.is_dir() and not any(folder.iterdir()):
        return
    if folder.exists():
        raise InputError(
            f"{folder} already holds something, and is left as it is. Name a new or empty folder."
        )


@contextmanager
def new_folder(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder, whose contents appear at `folder` only if the block succeeds."""
    require_unused(folder)
    target = folder.resolve()
    draft = target.parent / f".irio-{secrets.token_hex(4)}.partial"
    try:
        draft.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be made: {error.strerror}. Name another.") from None
    try:
        yield draft
        require_unused(folder)
        if target == Path.cwd().resolve():  # replacing it would strand the user's terminal
            for entry in list(draft.iterdir()):
                move(entry, target / entry.name)
        else:
            if target.is_dir():
                target.rmdir()
            move(draft, target)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
