"""The stage that compiles a release again, from inputs at the published level.

It is a run within the run. This stage writes its first three stages, and the others are the same
as at working level.
"""

from collections.abc import Sequence
from dataclasses import asdict, replace

import pandas as pd

from pipeline.accounts.errors import ComputationError, InputError, listed
from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.journal import Journal
from pipeline.accounts.progress import portion
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts
from pipeline.method.regional.industry_totals import industry_totals
from pipeline.method.regional.national.residence import Tourism
from pipeline.publish.keyed import Keyed
from pipeline.publish.level import Level
from pipeline.publish.recompile import published_dataset, published_evidence
from pipeline.publish.schemas import BOUNDARIES, KEYED_CELLS, RELEASE_TABLES
from pipeline.stages.fingerprints import FICHES, digest
from pipeline.stages.inputs import stage_dataset
from pipeline.stages.publishing import merges_of
from pipeline.stages.stage import Phase, Work
from pipeline.store.atomic import checksum
from pipeline.store.staged import READ, Staged


def compile_again(work: Work, phases: Sequence[Phase]) -> None:
    """With nothing merged and nothing keyed, the working-level tables are the release's."""
    staged, merges = work.staged, merges_of(work.staged.run)
    keyed = staged.frame("disclosure", "keyed")
    if merges.is_empty and keyed is None:
        return
    within = _inputs(work, Level(staged.dataset, merges), keyed)
    stages = [stage for phase in phases for stage in phase.stages]
    assert work.run_stage is not None
    try:
        for number, stage in enumerate(stages):
            with portion(number / len(stages), (number + 1) / len(stages)):
                work.run_stage(within.run.folder, stage.name)
    except InputError as error:
        raise InputError(
            "merges: the tables cannot be compiled at the published level. Choose other merges, "
            "or mend what follows.",
            *error.faults,
        ) from error
    except ComputationError as error:
        raise ComputationError(
            f"At the published level, {error}. Other merges may avoid that."
        ) from error
    _pass_on_warnings(work, within)


def _inputs(work: Work, level: Level, keyed: pd.DataFrame | None) -> Staged:
    """Start the run within. Its keys follow its inputs, so a changed fiche keeps phase 1."""
    staged, about = work.staged, work.staged.run.manifest
    dataset = published_dataset(level, work.national, work.journal)
    dataset = replace(dataset, boundaries=staged.frame(READ, BOUNDARIES))
    cells = staged.path("disclosure", "keyed")
    key = digest(about["stages"]["firms"]["key"], asdict(level.merges), cells and checksum(cells))
    entry = {"key": key, "done": True, "reused_from": None, "seconds": 0.0}
    run = staged.run.start_within(
        tables=list(dataset.tables),
        fingerprints={FICHES: about["fingerprints"][FICHES]},
        stages=dict.fromkeys((READ, "national", "firms"), entry),
    )
    within = Staged(run)
    stage_dataset(Work(within, READ), dataset)
    national = level.sums(work.national)
    for tables in (national, level.sums(staged.load("national", Tourism))):
        Work(within, "national").save(tables)

    totals = industry_totals(RegionalAccounts(dataset, Journal()), national)
    firms, masks = Work(within, "firms"), Keyed.of(dataset.space, keyed)
    firms.save(published_evidence(level, staged.load("firms", FirmEvidence), masks, totals))
    if keyed is not None:
        firms.write(KEYED_CELLS, _without_regions(keyed), RELEASE_TABLES[KEYED_CELLS].doc)
    return within


def _without_regions(keyed: pd.DataFrame) -> pd.DataFrame:
    """Sorted by code, so that not even the order of the rows points to a region."""
    names = RELEASE_TABLES[KEYED_CELLS].names
    rows = keyed[names].drop_duplicates().sort_values(names, ignore_index=True)
    return rows.assign(industry=rows["industry"].mask(rows["industry"] == ""))


def _pass_on_warnings(work: Work, within: Staged) -> None:
    """Tell the statistician what went wrong at the published level alone."""
    if (left_out := within.frame("eqfiches", "left_out")) is not None:
        work.journal.warn(
            f"The release is compiled without fiche {listed(left_out['fiche'].unique())}, which "
            "does not fit the tables at the published level. `irio sql NAME --published "
            '"SELECT * FROM eqfiches.left_out"` says why.'
        )
    known, caveats = set(work.staged.log("caveats").get("caveat", ())), within.log("caveats")
    for caveat in dict.fromkeys(caveats.get("caveat", ())):
        if caveat not in known:
            work.journal.warn_seriously(
                f"At the published level alone: {caveat} `irio sql NAME --published "
                '"SELECT * FROM warnings"` has the details.',
                caveat,
            )
