"""Compiling a dataset in the caller's own process."""

import warnings
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from pipeline.accounts.arguments import Folder, as_count, as_flag, as_folder
from pipeline.publish.reading import Release, open_release


@dataclass(frozen=True, repr=False, eq=False)
class Compilation:
    """A finished run.

    `release` is what it published, `folder` holds its staged tables, and `report` is its HTML
    report. `warnings` has the columns severity (serious, warning or note), stage and message.
    If the dataset's setting has the release `held`, that still lies in staging.
    """

    release: Release
    folder: Path
    report: Path
    warnings: pd.DataFrame
    held: bool = False

    def __repr__(self) -> str:
        release, shown = self.release, self.warnings[self.warnings["severity"] != "note"]
        lines = [
            f"Compiled {release.dataset}{' (synthetic data)' if release.synthetic else ''}.",
            *(f"{row.severity.capitalize()}: {row.message}" for row in shown.itertuples()),
            f"Report:  {self.report}",
            f"{'Held:   ' if self.held else 'Release:'} {release.path}",
        ]
        return "\n".join(lines)


def compile_dataset(
    dataset: Folder,
    *,
    staging: Folder = "staging",
    outputs: Folder = "outputs",
    draws: int = 0,
    fresh: bool = False,
) -> Compilation:
    """Compile the dataset in a folder and publish its tables, as `irio run --direct` does.

    `draws` adds intervals from that many random draws. With `fresh`, no stage of an earlier run
    is reused. A serious warning is also issued as a Python `UserWarning`.

    Raises InputError if the dataset or an argument is at fault, and ComputationError if a fit or
    an identity fails. Nothing is published then.
    """
    from pipeline.review import summary
    from pipeline.review.reported_run import reported_run
    from pipeline.stages.publishing import held_folder
    from pipeline.stages.runner import phases_of, run_stage
    from pipeline.store.runs import HELD, Run
    from pipeline.store.staged import Staged

    named = {"dataset": dataset, "staging": staging, "outputs": outputs}
    folders = [as_folder(name, value) for name, value in named.items()]
    with (
        threadpool_limits(1, user_api="blas"),  # the caller gets its own threads back afterwards
        reported_run(
            *folders, draws=as_count("draws", draws), fresh=as_flag("fresh", fresh)
        ) as folder,
    ):
        for phase in phases_of(folder):
            for stage in phase.stages:
                run_stage(folder, stage.name)

    run = Run(folder)
    found = summary.warnings(Staged(run)).reset_index(drop=True)
    for message in found["message"][found["severity"] == "serious"]:
        warnings.warn(message, stacklevel=2)
    held = run.status == HELD
    release = open_release(held_folder(run) if held else run.manifest["release"])
    return Compilation(release, folder, folder / "report.html", found, held)
