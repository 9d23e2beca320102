"""The two stages that ask whether the inputs, and then the results, can be true."""

from pathlib import Path

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.evidence import ExtractTotals, FirmEvidence
from pipeline.accounts.findings import ACCEPTED
from pipeline.accounts.tables import CrossTables, Flows, RegionalTables
from pipeline.plausibility import earlier, negatives
from pipeline.plausibility.extracts import check_extracts
from pipeline.plausibility.inputs import check_inputs
from pipeline.plausibility.judge import Judge
from pipeline.publish.matrices import read_iot
from pipeline.stages.stage import Work
from pipeline.stages.use_table import NEGATIVE


def inputs(work: Work) -> None:
    """The run at the published level has the same sources, so they are not judged again."""
    staged = work.staged
    if staged.run.is_within:
        return
    judge, tables = _judge(work), staged.load("regional", RegionalTables)
    check_inputs(judge, tables, staged.log("figures"), _outputs(work))
    if (repeats := staged.frame("firms", "repeats")) is not None:
        check_extracts(
            judge,
            tables,
            staged.load("regional", CrossTables, prefix="cross_"),
            staged.load("firms", FirmEvidence),
            staged.load("firms", ExtractTotals, prefix="total_"),
            repeats,
        )


def results(work: Work) -> None:
    staged, judge = work.staged, _judge(work)
    tables = staged.load("eqfiches", RegionalTables)
    flows = staged.load("interregional", Flows).flows
    negative = _negative_cells(work)
    negatives.check_regional_negatives(judge, negative)
    negatives.check_makers(judge, tables, negative)
    negatives.check_outflows(judge, tables, flows, negative)
    if negatives.needs_inverse(judge, tables, negative):
        negatives.check_inverse(judge, read_iot(staged.run.tables))
    if not staged.run.is_within:
        if (release := earlier.newest_release(judge, _outputs(work))) is not None:
            earlier.check_trade_change(judge, flows, release)
        _note_unused_acceptances(work)


def _judge(work: Work) -> Judge:
    return Judge(work.staged.dataset, work.national, work.journal)


def _outputs(work: Work) -> Path:
    return Path(work.staged.run.manifest["outputs"])


def _negative_cells(work: Work) -> pd.DataFrame:
    """Those of the interregional use table, among domestic output and imports."""
    cells = work.staged.frame("interregional", NEGATIVE)
    assert cells is not None
    return cells[cells["block"].isin([codes.DOMESTIC_BLOCK, codes.IMPORTS_BLOCK])]


def _note_unused_acceptances(work: Work) -> None:
    """A row that outlives its finding would hide the next one at that place."""
    if (accepted := work.staged.dataset.tables.get(ACCEPTED)) is None:
        return
    found = {(f.check.code, f.place) for f in work.journal.findings}
    earlier_rows = work.staged.log("findings").reindex(columns=["check", "place"])
    found |= set(earlier_rows.itertuples(index=False, name=None))
    found |= {(check, "") for check, _ in found}
    for check, place in accepted[["check", "place"]].itertuples(index=False):
        if (check, " ".join(place.split())) not in found:
            work.journal.warn(
                f"{ACCEPTED} accepts {f'{check} {place}'.strip()}, which this run does not find. "
                "Remove the row, or it will hide such a finding later.",
                "note",
            )
