"""irio serve: start a local Prefect server, to run from the browser."""

import argparse
from pathlib import Path

from flows.terminal import add_outputs, add_staging
from pipeline.store.request import check_request


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "dataset",
        type=Path,
        nargs="?",
        metavar="DATASET",
        help="the dataset that the form starts with",
    )
    parser.add_argument("--port", type=int, default=4200, help="default: 4200")
    add_staging(parser)
    add_outputs(parser)


def run(args: argparse.Namespace) -> None:
    if args.dataset is not None:
        check_request(args.dataset, args.staging, args.outputs)

    from flows.orchestration.serving import serve

    serve(args.port, args.dataset, args.staging, args.outputs)
