"""How far long work has come. It goes to whoever watches, which by default is nobody."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
Watcher = Callable[[float], None]
"""Is told the share of the work that is done, from 0 to 1."""

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watched_by(watcher: Watcher | None) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def advance(share: float) -> None:
    if (watcher := _watcher.get()) is not None:
        watcher(share)


def counted(items: Iterable[T], count: int) -> Iterator[T]:
    """The items, each of which is an equal part of the work."""
    for done, item in enumerate(items, 1):
        yield item
        advance(done / count)


@contextmanager
def portion(start: float, end: float) -> Iterator[None]:
    """What is reported meanwhile covers only this stretch of the work.

    >>> with watched_by(print), portion(0.5, 1.0):
    ...     advance(0.5)
    0.75
    1.0
    """
    outer = _watcher.get()
    with watched_by(outer and (lambda share: outer(start + share * (end - start)))):
        yield
    advance(end)
