"""What `irio run` prints: a line for each stage, then the paper's tables 1 and 3."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from flows.bar import progress_bar
from flows.terminal import print_table, print_text, typed
from pipeline.review import summary
from pipeline.review.terms import PAPER
from pipeline.stages import STAGES
from pipeline.stages.stage import Phase
from pipeline.store.runs import HELD, Run
from pipeline.store.staged import READ, Staged

_TITLE_WIDTH = max(len(stage.title) for stage in STAGES.values()) + 3
_LEGENDS = {
    "Table 1": [summary.IOT_LEGEND],
    "Table 3": [*summary.STEP_LEGEND.values(), summary.STEPS_NOTE],
}


def show_phase(phase: Phase) -> None:
    number = f"Phase {phase.number}: " if 1 <= phase.number <= 4 else ""
    print(f"{number}{phase.title}", flush=True)


def show_stage(name: str, work: Callable[[], dict[str, Any]]) -> None:
    """Name a stage while it runs, then say how it went."""
    title = f"  {STAGES[name].title:<{_TITLE_WIDTH}}"
    print(title, end="", flush=True)
    outcome = "failed"
    try:
        with progress_bar(sys.stdout, len(title)):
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
    shown = (found["severity"] != "note") | found["stage"].isin([READ, "firms"])  # what was read
    print()
    for row in found[shown].itertuples():
        print_text(f"{row.severity.capitalize()}: {row.message}", later="  ")
    checks, notes = len(staged.log("checks")), (~shown).sum()
    more = f" The report has {notes} more note{'s' * int(notes > 1)}." if notes else ""
    print(f"All {checks} accounting checks hold.{more}")
    tables = summary_tables(staged)
    for title, table in tables.items():
        print_table(table, title, decimals=0 if table.max(numeric_only=True).max() >= 1e4 else 1)
        for line in _LEGENDS[title.partition(".")[0]]:
            print_text(line, "  ", "  ")
    if tables:
        print()
        names = summary.region_legend(staged, summary.BALANCING_REGIONS)
        print_text(f"{names} Tables have their numbers in {PAPER}.".strip())
    print(f"\nStaged:  {folder}")
    if (report := folder / "report.html").exists():
        print(f"Report:  {report}")
    if release := staged.run.manifest.get("release"):
        print(f"Release: {release}")
    elif staged.run.status == HELD:
        staging = folder.parents[1]
        where = "" if staging == Path("staging").resolve() else f" --staging {typed(staging)}"
        command = f"irio approve {typed(Path(folder.parent.name))}{where}"
        print(f"Held:    nothing is published until you run `{command}`")
