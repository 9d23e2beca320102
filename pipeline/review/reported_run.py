"""What every way of running shares: a run that ends with its report, whether or not it fails."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pipeline.review.catalogue import views_written_meanwhile
from pipeline.stages.runner import new_run
from pipeline.store.runs import Run


@contextmanager
def reported_run(dataset: Path, staging: Path, outputs: Path, **options: Any) -> Iterator[Path]:
    """Open a run. Its report and views are written last, once run.json says how the run ended."""
    run, failed = None, True
    try:
        with new_run(dataset, staging, outputs, **options) as run:
            yield run.folder
        failed = False
    finally:
        if run is not None:
            # A closed terminal must not hide the run's own error.
            with suppress(OSError), views_written_meanwhile(run):
                renew_report(run, announce=failed)


def renew_report(run: Run, announce: bool = False) -> None:
    """Write the report. A fault in it is printed, and changes nothing else about the run."""
    try:
        from pipeline.review.report import write_report

        path = write_report(run)
    except Exception as error:
        print(f"irio: no report was written ({type(error).__name__}: {error})", file=sys.stderr)
    else:
        if announce:
            print(f"Report:  {path}", flush=True)
