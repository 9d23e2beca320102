"""Time the report of staged runs, and write it anew: python benchmarks/report.py RUN_FOLDER..."""

import importlib
import sys
import time
from pathlib import Path

from pipeline.store.runs import Run


def main(folders: list[str]) -> None:
    importlib.import_module("flows.progress")  # what a run has loaded before its report
    started = time.process_time()
    from pipeline.review.report import write_report

    print(f"{'imports':<28}{time.process_time() - started:6.2f} s of CPU")
    for folder in folders:
        run, started = Run(Path(folder)), time.process_time()
        size = write_report(run).stat().st_size
        seconds = time.process_time() - started
        print(f"{run.manifest['dataset']:<28}{seconds:6.2f} s of CPU {size / 1000:6.0f} kB")


if __name__ == "__main__":
    main(sys.argv[1:])
