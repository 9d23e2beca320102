"""What every way of running shares: a run that ends with its report, whether or not it fails."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pipeline.stages.runner import new_run


@contextmanager
def reported_run(dataset: Path, staging: Path, outputs: Path, **options: Any) -> Iterator[Path]:
    with new_run(dataset, staging, outputs, **options) as run:
        yield run.folder
