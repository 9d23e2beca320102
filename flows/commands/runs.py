"""irio runs: list or prune staged runs."""

import argparse

from flows.commands.run_options import count
from flows.terminal import add_staging, print_table
from pipeline.accounts.errors import InputError

_KEEP = 3


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("name", nargs="?", metavar="NAME", help="a dataset; default: all of them")
    add_staging(parser)
    add(
        "--prune",
        action="store_true",
        help="delete old runs, except one that is running, awaits approval, or is named by LATEST",
    )
    add(
        "--keep",
        type=count,
        metavar="N",
        help=f"keep each dataset's newest N runs; default: {_KEEP}",
    )
    add("--dry-run", action="store_true", help="only say what --prune would delete")


def run(args: argparse.Namespace) -> None:
    from pipeline.review import runs
    from pipeline.store.runs import list_runs

    if not args.prune and (args.keep or args.dry_run):
        raise InputError("--keep and --dry-run go with --prune. Add it, or leave them out.")
    if args.name is None:
        datasets = [list_runs(args.staging, name) for name in runs.dataset_names(args.staging)]
    else:
        named = runs.pick_run(args.staging, args.name)
        if args.prune and named.id in args.name:
            raise InputError(
                f"--prune takes a dataset, not one run. Name {named.folder.parent.name} alone."
            )
        datasets = [named.siblings()]
    if not any(datasets):
        print(f"{args.staging} has no runs. `irio run DATASET` makes one.")
        return
    if not args.prune:
        print_table(runs.run_table([found for dataset in datasets for found in dataset]))
        return

    old = [found for dataset in datasets for found in runs.prunable(dataset, args.keep or _KEEP)]
    freed, verb = runs.freed_bytes(old), "Would delete" if args.dry_run else "Deleted"
    for found in old:
        if not args.dry_run:
            runs.remove(found)
        print(f"{verb} {found.folder.parent.name}/{found.id}")
    total = sum(map(len, datasets))
    print(f"{verb} {len(old)} of {total} runs, freeing {freed / 1e6:,.1f} MB. Releases stay.")
