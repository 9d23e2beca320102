"""A whole backtest. It leaves the user's runs and releases alone."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pipeline.review.backtest.coverage import coverage
from pipeline.review.backtest.scores import score_methods
from pipeline.review.backtest.tables import Compiled
from pipeline.review.backtest.truth import read_truth
from pipeline.sources.dataset import read_dataset
from pipeline.stages.draws import estimate_of
from pipeline.stages.runner import new_run, phases_of, run_stage
from pipeline.store.staged import Staged

_LAST_PHASE = 3  # phase 4 is repeated for each method, in the published table's codes


def backtest(folder: Path, published: Path, draws: int = 0) -> dict[str, Any]:
    """Each method's scores and, with draws, the coverage of the intervals, as plain values."""
    dataset = read_dataset(folder)
    truth = read_truth(published, dataset.space)
    with trial_run(folder, draws) as staged:
        compiled, seed = Compiled.of(staged, truth), dataset.settings.trade.seed
        return {
            "dataset": dataset.name,
            "synthetic": dataset.synthetic,
            "methods": score_methods(compiled),
            "coverage": coverage(compiled, estimate_of(staged), seed, draws) if draws else {},
        }


@contextmanager
def trial_run(dataset: Path, draws: int = 0) -> Iterator[Staged]:
    """The staged tables of a run in a private temporary folder, which is removed afterwards."""
    with TemporaryDirectory(prefix="irio-backtest-") as scratch:
        folders = (Path(scratch) / "staging", Path(scratch) / "outputs")
        with new_run(dataset, *folders, until=_LAST_PHASE, draws=draws) as run:
            for phase in phases_of(run.folder):
                for stage in phase.stages:
                    run_stage(run.folder, stage.name)
        yield Staged(run)
