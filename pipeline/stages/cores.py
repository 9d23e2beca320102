"""Spreading a stage's parts over the cores of this machine.

Helper processes take parts from the same queue as the run itself. They are an aid only: the run
never waits for one to start, and makes again any part that one has failed to make. So every error
is raised in the run's own process. A helper ends when its input closes, even if the run is killed.
"""

import json
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from pipeline.accounts.progress import advance, watched_by
from pipeline.store.processes import start_python
from pipeline.store.threads import cores

_WORTH_SECONDS = 1.5  # less work than this is done before a helper has started

RunPart = Callable[[Path, str, int], None]


class Helper:
    """A process that makes one part at a time."""

    def __init__(self) -> None:
        start = "from pipeline.stages.runner import serve_parts; serve_parts()"
        self.process = start_python(
            "-c", start, stderr=subprocess.DEVNULL, OPENBLAS_NUM_THREADS="1"
        )
        self.thread = ThreadPoolExecutor(1)
        self.thread.submit(self._answers)  # parts queue behind its start

    def take(self, folder: Path, stage: str, queue: deque[int], taken: set[int]) -> None:
        """Make parts until the queue is empty. One that fails stays in `taken`."""
        assert self.process.stdin is not None
        with suppress(IndexError, OSError):
            while True:
                taken.add(index := queue.popleft())
                self.process.stdin.write(f"{json.dumps([str(folder), stage, index])}\n".encode())
                self.process.stdin.flush()
                if not self._answers():
                    return
                taken.remove(index)

    def close(self) -> None:
        self.process.kill()
        self.thread.shutdown()
        with suppress(OSError):
            self.process.communicate()

    def _answers(self) -> bool:
        assert self.process.stdout is not None
        return bool(self.process.stdout.readline())


_helpers: list[Helper] = []


def spread(run_part: RunPart, folder: Path, stage: str, indexes: list[int]) -> None:
    """Make the parts, with helpers if the first shows that the others will take a while."""
    queue, taken = deque(indexes), set[int]()
    if queue and not _helpers:
        started = time.perf_counter()
        with watched_by(None):
            run_part(folder, stage, queue.popleft())
        if (time.perf_counter() - started) * len(queue) > _WORTH_SECONDS:
            with suppress(OSError):
                _helpers.extend(Helper() for _ in range(cores() - 1))
    jobs: list[Future[None]] = [
        helper.thread.submit(helper.take, folder, stage, queue, taken) for helper in _helpers
    ]
    try:
        while (index := _next(queue)) is not None:
            advance(1 - (len(queue) + 1) / len(indexes))
            with watched_by(None):
                run_part(folder, stage, index)
    finally:
        queue.clear()
    for job in jobs:
        if not job.cancel():
            job.result()
    for index in sorted(taken):
        run_part(folder, stage, index)


def serve(run_part: RunPart) -> None:
    """A helper's work. An empty line says that it is ready for a part."""
    answers, sys.stdout = sys.stdout, sys.stderr
    print(file=answers, flush=True)
    for line in sys.stdin:
        folder, stage, index = json.loads(line)
        run_part(Path(folder), stage, index)
        print(file=answers, flush=True)


def dismiss_helpers() -> None:
    while _helpers:
        _helpers.pop().close()


def _next(queue: deque[int]) -> int | None:
    try:
        return queue.popleft()
    except IndexError:
        return None
