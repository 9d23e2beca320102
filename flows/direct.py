"""The stages, one after the other in this process, without Prefect."""

from functools import partial
from pathlib import Path
from typing import Any

from flows.progress import show_phase, show_stage
from pipeline.review.reported_run import reported_run
from pipeline.stages.runner import phases_of, run_stage


def run_directly(dataset: Path, staging: Path, outputs: Path, **options: Any) -> Path:
    with reported_run(dataset, staging, outputs, **options) as folder:
        for phase in phases_of(folder):
            show_phase(phase)
            for stage in phase.stages:
                show_stage(stage.name, partial(run_stage, folder, stage.name))
    return folder
