"""The irio command. Only the module of the command asked for is imported, so help is instant."""

import argparse
import atexit
import gc
import importlib
import io
import logging
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from flows.bar import progress_bar
from pipeline import __version__
from pipeline.accounts.errors import ComputationError, InputError

COMMANDS = {
    "run": "compile a dataset and publish its tables",
    "approve": "show a held release, then publish it",
    "check": "list every fault of a dataset, compiling nothing",
    "sample": "write a synthetic dataset, with its true table",
    "init": "write an empty, commented dataset to fill in",
    "import": "make a dataset from a publisher's files",
    "fetch": "download a publisher's files",
    "runs": "list staged runs, or delete old ones",
    "tables": "list the staged tables of a run",
    "sql": "query the staged tables of a run",
    "explain": "trace a figure from the national tables to the result",
    "fiches": "suggest fiches (correction sheets), or preview one",
    "diff": "compare two runs or releases",
    "serve": "start a local Prefect server, to run from the browser",
    "backtest": "measure a dataset's errors against a published table",
    "calibrate": "fit the trade model to published tables",
    "verify": "check a release against its datapackage.json",
    "export": "write a release for another tool",
    "multipliers": "compute multipliers and linkages of a release",
    "impact": "compute the effect of a demand shock",
    "analyse": "prices, footprints, value added in trade, extraction, decomposition",
    "model": "run a regional model",
}


def parser_for(arguments: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="irio",
        description="Compile interregional input-output tables.",
        epilog="Exit status: 0 done, 2 the input is at fault, 1 anything else.",
    )
    parser.add_argument("--version", action="version", version=f"irio {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if arguments and arguments[0] == name:
            module = importlib.import_module(f"flows.commands.{name.replace('import', 'import_')}")
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser


def _collect_seldom() -> None:
    """Searching the libraries' objects for garbage, at exit above all, takes a tenth of a run."""
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)


@contextmanager
def _notes_shown() -> Iterator[None]:
    """Print what the readers set aside or assume."""
    logger, handler = logging.getLogger("irio"), logging.StreamHandler(sys.stderr)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    if argv is None:
        _collect_seldom()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy code page must not stop a run
    try:
        args = parser_for(arguments).parse_args(arguments)
        is_for_programs = getattr(args, "csv", False) or getattr(args, "json", False)
        if is_for_programs and isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        with _notes_shown(), progress_bar(sys.stderr):
            return args.run(args) or 0
    except InputError as error:
        for fault in error.faults:
            print(f"irio: {fault}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (ComputationError, OSError) as error:
        print(f"irio: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("irio: interrupted", file=sys.stderr)
        return 1
