"""irio backtest: score a dataset against a published table, beside the textbook methods."""

import argparse
import json
from pathlib import Path
from typing import Any

from flows.terminal import print_table

_SCORES = {
    "wape": "All cells",
    "wape_interregional": "Between regions",
    "interregional_volume_ratio": "Trade volume",
    "regional_multiplier_error": "Regional multipliers",
    "national_multiplier_error": "National multipliers",
}
_COVERAGE = {"count": "Count", "inside": "Inside", "inside_by_value": "By value", "width": "Width"}
_FIGURES = {
    "flows": "flows by seller and pair of regions",
    "pairs": "flows by pair of regions",
    "multipliers": "national multipliers",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("dataset", type=Path, metavar="DATASET", help="the dataset's folder")
    parser.add_argument(
        "truth",
        type=Path,
        nargs="?",
        metavar="TRUTH",
        help="the folder that holds the published table, as a table named cells; default: "
        "DATASET/truth",
    )
    parser.add_argument(
        "--draws", type=int, default=0, metavar="N", help="also test the intervals from N draws"
    )
    parser.add_argument("--json", action="store_true", help="print the scores as JSON")


def run(args: argparse.Namespace) -> None:
    from pipeline.review.backtest.report import backtest

    result = backtest(args.dataset, args.truth or args.dataset / "truth", args.draws)
    if args.json:
        print(json.dumps(result, indent=2))
    else:
        _show(result)


def _show(result: dict[str, Any]) -> None:
    import pandas as pd

    print(f"{result['dataset']}{' (synthetic data)' if result['synthetic'] else ''}")
    scores = pd.DataFrame(result["methods"], dtype=float).T.dropna(axis=1, how="all")
    if "interregional_volume_ratio" in scores:
        scores["interregional_volume_ratio"] *= 100
    title = "Errors in per cent (WAPE for cells), and trade volume in per cent of the true one"
    print_table(scores.rename(columns=_SCORES).reset_index(names="Method"), title)
    if result["coverage"]:
        inside = pd.DataFrame(result["coverage"]).T.astype({"count": int})
        inside = inside.rename(index=_FIGURES, columns=_COVERAGE).reset_index(names="Figures")
        print_table(inside, "True figures inside the 90% intervals, and their width, in per cent")
