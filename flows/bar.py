"""A progress bar for long work, on the current line of a terminal."""

import math
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from pipeline.accounts.progress import watched_by

_QUIET_SECONDS = 0.5
_MOST_MARKS, _FEWEST_MARKS = 20, 5
_FRAME = len("[] 100%")


@contextmanager
def progress_bar(stream: TextIO, column: int = 0) -> Iterator[None]:
    """Show how far the block's work has come, unless it is quick. A file or a pipe gets nothing.

    The bar starts at the cursor, which is in `column` and stays there. It goes when it is full.
    """
    marks = min(shutil.get_terminal_size().columns - column - _FRAME - 1, _MOST_MARKS)
    started, shown = math.inf, ""

    def draw(text: str) -> None:
        nonlocal shown
        if text != shown:
            padded, shown = text.ljust(len(shown)), text
            with suppress(OSError):
                stream.write(padded + "\b" * len(padded))
                stream.flush()

    def watch(share: float) -> None:
        nonlocal started
        started = min(started, time.monotonic())
        if share >= 1:
            started = math.inf
            draw("")
        elif time.monotonic() - started >= _QUIET_SECONDS:
            draw(f"[{'#' * int(share * marks):.<{marks}}] {int(share * 100):3}%")

    try:
        with watched_by(watch if stream.isatty() and marks >= _FEWEST_MARKS else None):
            yield
    finally:
        draw("")
