"""irio run: compile a dataset and publish its tables."""

import argparse
import os
from pathlib import Path

from flows.terminal import add_outputs, add_staging
from pipeline.accounts.errors import InputError
from pipeline.store.request import check_request


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("dataset", type=Path, metavar="DATASET", help="the dataset's folder")
    add_staging(parser)
    add_outputs(parser)
    parser.add_argument("--direct", action="store_true", help="run the stages without Prefect")
    parser.add_argument(
        "--until",
        type=int,
        choices=(1, 2, 3, 4),
        metavar="PHASE",
        help="stop after this phase (1 to 4), and publish nothing",
    )
    parser.add_argument(
        "--hold", action="store_true", help="keep the release in staging, for `irio approve`"
    )
    parser.add_argument("--fresh", action="store_true", help="reuse no stage of an earlier run")
    parser.add_argument(
        "--draws",
        type=int,
        default=0,
        metavar="N",
        help="also publish uncertainty intervals, from N random draws",
    )
    parser.add_argument(
        "--dask",
        default="",
        metavar="ADDRESS",
        help="spread the fits and the draws over a Dask cluster; `local` starts one here",
    )


def run(args: argparse.Namespace) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # stages use one, and idle ones would spin

    if args.dask and args.direct:
        raise InputError("--dask works through Prefect. Leave out --direct.")
    if args.hold and args.until:
        raise InputError("--until makes no release, so there is none to --hold. Leave one out.")
    folders = (args.dataset, args.staging, args.outputs)
    options = {"until": args.until, "fresh": args.fresh, "draws": args.draws, "hold": args.hold}
    check_request(*folders, args.draws)
    if args.direct:
        from flows.direct import run_directly

        folder = run_directly(*folders, **options)
    else:
        from flows.orchestration.running import run_under_prefect

        folder = run_under_prefect(*folders, args.dask, **options)

    from flows.progress import show_result

    show_result(folder)
