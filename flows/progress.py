"""What `irio run` prints: a line for each stage, then the paper's tables 1 and 3."""

import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from flows.terminal import print_table
from pipeline.review import summary
from pipeline.stages import STAGES
from pipeline.stages.stage import Phase
from pipeline.store.runs import Run
from pipeline.store.staged import READ, Staged

_WIDTH = 100


def show_phase(phase: Phase) -> None:
    number = f"Phase {phase.number}: " if 1 <= phase.number <= 4 else ""
    print(f"{number}{phase.title}", flush=True)


def show_stage(name: str, work: Callable[[], dict[str, Any]]) -> None:
    """Name a stage while it runs, then say how it went."""
    print(f"  {STAGES[name].title:<34}", end="", flush=True)
    outcome = "failed"
    try:
        entry = work()
        outcome = "reused" if entry["reused_from"] else f"{entry['seconds']:5.1f} s"
    finally:
        print(f"{outcome:>8}", flush=True)


def summary_tables(staged: Staged) -> dict[str, pd.DataFrame]:
    """The paper's tables 1 and 3 by title, as far as the run got."""
    unit = staged.dataset.unit + (", synthetic data" if staged.dataset.synthetic else "")
    tables = {
        f"Table 1. Interregional input-output table ({unit})": summary.aggregated_iot(staged),
        f"Table 3. Supply less use after each balancing step ({unit})": summary.balancing_steps(
            staged
        ),
    }
    return {title: table for title, table in tables.items() if table is not None}


def show_result(folder: Path) -> None:
    staged = Staged(Run(folder))
    found = summary.warnings(staged)
    shown = (found["severity"] != "note") | (found["stage"] == READ)  # what the reader assumed
    print()
    for row in found[shown].itertuples():
        print(
            textwrap.fill(
                f"{row.severity.capitalize()}: {row.message}", _WIDTH, subsequent_indent="  "
            )
        )
    checks, notes = len(staged.log("checks")), (~shown).sum()
    print(f"All {checks} identity checks hold. Further notes in the report: {notes}.")
    for title, table in summary_tables(staged).items():
        print_table(table, title, decimals=0 if table.max(numeric_only=True).max() >= 1e4 else 1)
    print(f"\nStaged:  {folder}")
    if (report := folder / "report.html").exists():
        print(f"Report:  {report}")
    if release := staged.run.manifest.get("release"):
        print(f"Release: {release}")
