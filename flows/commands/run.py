"""irio run: compile a dataset and publish its tables."""

import argparse
from pathlib import Path

from flows.terminal import add_outputs, add_staging


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("dataset", type=Path, metavar="DATASET", help="the dataset's folder")
    add_staging(parser)
    add_outputs(parser)
    parser.add_argument("--direct", action="store_true", help="run the stages without Prefect")
    parser.add_argument(
        "--until", type=int, choices=(1, 2, 3, 4), metavar="PHASE", help="stop after phase 1 to 4"
    )
    parser.add_argument("--fresh", action="store_true", help="reuse no stage of an earlier run")


def run(args: argparse.Namespace) -> None:
    from flows.direct import run_directly
    from flows.progress import show_result
    from pipeline.stages.runner import new_run

    with new_run(args.dataset, args.staging, args.outputs, args.until, args.fresh) as staged:
        run_directly(staged.folder)
    show_result(staged.folder)
