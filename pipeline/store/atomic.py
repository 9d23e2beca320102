"""Writing that survives a kill or a power cut, checksums, and the ids of runs and releases."""

import hashlib
import os
import re
import secrets
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

ID_PATTERN = re.compile(r"\d{8}T\d{6}Z-\d{6}-[0-9a-f]{4}")
_STAMP = "%Y%m%dT%H%M%SZ-%f"
_PAUSES = (0.01, 0.05, 0.2, 1.0, 2.0)  # seconds


def new_id(after: str | None = None) -> str:
    """A folder name that sorts by UTC time, and after the id `after` even if the clock went back.

    >>> new_id(after="29990101T000000Z-000000-beef")[:-5]
    '29990101T000000Z-000001'
    """
    moment = datetime.now(UTC)
    if after is not None:
        earlier = datetime.strptime(after.rpartition("-")[0], _STAMP).replace(tzinfo=UTC)
        moment = max(moment, earlier + timedelta(microseconds=1))
    return f"{moment:{_STAMP}}-{secrets.token_hex(2)}"


def checksum(path: Path) -> str:
    """The SHA-256 of a file, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text so that a reader, even after a crash, finds the old file or the new one."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.partial")
    try:
        draft.write_bytes(text.encode("utf-8"))
        flush(draft)
        move(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def move(source: Path, target: Path) -> None:
    """Rename a file or a folder in one durable step, replacing a file at `target`."""
    for pause in _PAUSES if os.name == "nt" else ():
        try:
            source.replace(target)
            return
        except PermissionError:  # Windows refuses while a reader or a virus scanner has it open
            time.sleep(pause)
    source.replace(target)
    flush(target.parent)


def flush(path: Path) -> None:
    """Wait until a file, or the list of a folder's entries, is on disk."""
    if path.is_file():
        with path.open("r+b") as file:
            os.fsync(file.fileno())
        return
    with suppress(OSError):  # Windows and some network drives cannot flush a folder
        handle = os.open(path, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
