"""Files that never change, kept once on the disk under several names."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

LARGE_BYTES = 100_000_000
"""From this size, a release shares a table with its run, where it can."""


def link(source: Path | str, target: Path | str) -> None:
    """Share a staged file, or copy it where the disk has no hard links."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)


def share_or_copy(source: Path, target: Path) -> None:
    """Copy a file out of staging. A large one is linked, if the same people may then read it.

    A link keeps its source's rights, whereas a copy gets those of its new folder.
    """
    if source.stat().st_size >= LARGE_BYTES and hasattr(os, "listxattr"):
        target.touch()
        with suppress(OSError):
            if _rights(source) == _rights(target):
                target.unlink()
                os.link(source, target)
                return
    shutil.copyfile(source, target)


def stamps(folder: Path) -> dict[str, int]:
    """When each large file was last written, which shows a change made under another name."""
    found = {path: path.stat() for path in folder.rglob("*") if path.is_file()}
    return {
        path.relative_to(folder).as_posix(): about.st_mtime_ns
        for path, about in found.items()
        if about.st_size >= LARGE_BYTES
    }


def _rights(path: Path) -> tuple[object, ...]:
    """The owners, the mode, and the extended attributes, which hold any access control list."""
    about = path.stat()
    attributes = {name: os.getxattr(path, name) for name in os.listxattr(path)}
    return about.st_uid, about.st_gid, about.st_mode, attributes
