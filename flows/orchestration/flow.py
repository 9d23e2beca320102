"""The Prefect flow: a subflow for each phase, and a task for each stage.

Only paths and names pass between them, because Prefect stores every parameter.
"""

from functools import partial
from pathlib import Path
from typing import Any, Literal, cast

from prefect import flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.states import Completed

from flows.orchestration.artifacts import markdown
from flows.orchestration.interrupts import ctrl_c_deferred
from flows.progress import show_phase, show_stage, summary_tables
from pipeline.accounts.errors import InputError
from pipeline.accounts.progress import counted
from pipeline.review.reported_run import reported_run
from pipeline.stages import PHASES
from pipeline.stages.runner import on_this_machine, phases_of, run_part, run_stage
from pipeline.store.runs import HELD, Run
from pipeline.store.staged import Staged


class WithheldError(InputError):
    """Faults that may quote a confidential cell. The terminal shows them, and Prefect does not."""

    def __init__(self, message: str, faults: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.faults = faults

    def __str__(self) -> str:
        return str(self.args[0])


@task(name="part", task_run_name="{stage} {index}", cache_policy=NO_CACHE, persist_result=False)
def part_task(folder: str, stage: str, index: int) -> None:
    run_part(Path(folder), stage, index)


def _on_the_cluster(folder: Path, stage: str, indexes: list[int]) -> None:
    futures = []
    for index in indexes:
        with ctrl_c_deferred():  # pydantic wraps an interrupt that reaches its serialisers
            futures.append(part_task.submit(str(folder), stage, index))
    for future in counted(futures, len(futures)):
        future.wait()
    for future in futures:
        future.result()


@task(name="stage", task_run_name="{stage}", cache_policy=NO_CACHE, persist_result=False)
def stage_task(folder: str, stage: str, distributed: bool) -> dict[str, Any]:
    try:
        return run_stage(Path(folder), stage, _on_the_cluster if distributed else on_this_machine)
    except InputError as error:
        inputs = Run(Path(folder)).manifest.get("inputs", {})
        if not any(path.startswith("firms/") for path in inputs):
            raise
        message = f"The input is at fault in stage {stage}. The report in {folder} says why."
        raise WithheldError(message, error.faults) from None


@flow(name="irio phase", persist_result=False)
def phase_flow(folder: str, number: int, distributed: bool) -> None:
    for stage in PHASES[number].stages:
        show_stage(stage.name, partial(stage_task, folder, stage.name, distributed))


@flow(name="irio", flow_run_name="{dataset}", persist_result=False)
def compile_dataset(
    dataset: str,
    staging: str = "staging",
    outputs: str = "outputs",
    until: Literal[1, 2, 3, 4] | None = None,
    fresh: bool = False,
    draws: int = 0,
    dask: str = "",
    hold: bool = False,
) -> str:
    """Compile a dataset into an interregional input-output table, and publish it.

    Args:
        dataset: The dataset's folder.
        staging: The folder for staged tables.
        outputs: The folder for releases.
        until: Stop after this phase, and publish nothing.
        fresh: Reuse no stage of an earlier run.
        draws: The number of Monte Carlo draws; none if 0.
        dask: The address of a Dask scheduler; empty to work in this process.
        hold: Keep the release in staging, for `irio approve`.
    """
    options = {"until": until, "fresh": fresh, "draws": draws, "hold": hold}
    with reported_run(Path(dataset), Path(staging), Path(outputs), **options) as folder:
        for phase in phases_of(folder):
            show_phase(phase)
            subflow = phase_flow.with_options(name=phase.title, flow_run_name=phase.title)
            distributed = bool(dask) and any(stage.has_parts for stage in phase.stages)
            if distributed:
                from flows.orchestration.cluster import task_runner

                subflow = subflow.with_options(task_runner=task_runner(dask))
            subflow(str(folder), phase.number, distributed)

    for title, table in summary_tables(Staged(Run(folder))).items():
        key = title.split(".")[0].lower().replace(" ", "-")
        create_markdown_artifact(markdown(title, table), key=key, description=key)
    if Run(folder).status == HELD:
        message = f"The release is held in {folder}, until `irio approve` publishes it."
        return cast(str, Completed(name="Held", message=message, data=str(folder)))
    get_run_logger().info("Staged in %s; release: %s", folder, Run(folder).manifest.get("release"))
    return str(folder)
