"""Threads for work on large tables, during which numpy and Arrow let other threads run."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from pipeline.accounts.progress import counted

T = TypeVar("T")
R = TypeVar("R")
_MOST_CORES = 4  # each holds its own share of the work in memory


def cores() -> int:
    """How many this process may keep busy."""
    found = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(found or 1, _MOST_CORES)


def in_order(work: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """Each item's result, while other threads work on the next few.

    The results come in the items' order, so a sum of them is the same on any number of cores.
    """
    results = map(work, items) if min(len(items), cores()) < 2 else _ahead(work, items)
    return counted(results, len(items))


def _ahead(work: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    threads = cores()
    pool, started = ThreadPoolExecutor(threads), deque[Future[R]]()
    try:
        for item in items:
            started.append(pool.submit(work, item))
            if len(started) > threads:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
