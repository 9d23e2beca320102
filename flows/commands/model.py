"""irio model: run one of the regional models. Each has its module `model_<name>`."""

import argparse
import importlib
import importlib.util
from types import ModuleType

from pipeline.accounts.errors import InputError

MODELS = {
    "hermreg": "variants of the Belgian regional macro-econometric model, on a release",
    "megbec": "a multiregional general equilibrium model, on a release",
    "vaud": "variants of the 1981 econometric model of the canton of Vaud",
}
SOLVER = "casadi"


def _module(model: str) -> ModuleType:
    return importlib.import_module(f"flows.commands.model_{model}")


def configure(parser: argparse.ArgumentParser) -> None:
    models = parser.add_subparsers(dest="model", metavar="MODEL", required=True)
    for name, summary in MODELS.items():
        model = models.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        _module(name).configure(model)


def run(args: argparse.Namespace) -> int | None:
    from pipeline.models.simulation.files import copy_editable
    from pipeline.store.folders import require_unused

    if args.init:
        for path in copy_editable(args.package, args.init):
            print(path)
        print(f"\nEdit these files, then add --inputs {args.init} to the command.")
        return None
    if importlib.util.find_spec(SOLVER) is None:
        raise InputError(
            f"the models need {SOLVER}: install the extra irio[models], "
            f'with pip install ".[models]" in the source folder, or pip install {SOLVER}'
        )
    if args.to:
        require_unused(args.to)
    return _module(args.model).run(args)
