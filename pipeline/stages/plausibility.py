"""The two stages that ask whether the inputs, and then the results, can be true."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pipeline.accounts import codes
from pipeline.accounts.evidence import ExtractTotals, FirmEvidence
from pipeline.accounts.findings import ACCEPTED
from pipeline.accounts.space import Floats, Space
from pipeline.accounts.tables import CrossTables, Flows, RegionalTables
from pipeline.plausibility import earlier
from pipeline.plausibility import results as found_in
from pipeline.plausibility.extracts import check_extracts
from pipeline.plausibility.inputs import check_inputs
from pipeline.plausibility.judge import Judge
from pipeline.stages.stage import Work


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
    tables, flows = (
        staged.load("eqfiches", RegionalTables),
        staged.load("interregional", Flows).flows,
    )
    blocks = pc.field("block").isin([codes.DOMESTIC_BLOCK, codes.IMPORTS_BLOCK])
    negative = _cells(work, "interregional", "interregional_use", blocks & (pc.field("value") < 0))
    found_in.check_regional_negatives(judge, negative)
    found_in.check_makers(judge, tables, negative)
    found_in.check_outflows(judge, tables, flows, negative)
    if found_in.needs_inverse(judge, tables, negative):
        cells = _cells(work, "iot", "iot", pc.field("block") == codes.DOMESTIC_BLOCK)
        found_in.check_inverse(
            judge, _deliveries(staged.space, cells), tables.output.sum("product")
        )
    if not staged.run.is_within:
        if (release := earlier.newest_release(judge, _outputs(work))) is not None:
            earlier.check_trade_change(judge, flows, release)
        _note_unused_acceptances(work)


def _judge(work: Work) -> Judge:
    return Judge(work.staged.dataset, work.national, work.journal)


def _outputs(work: Work) -> Path:
    return Path(work.staged.run.manifest["outputs"])


def _cells(work: Work, stage: str, name: str, chosen: pc.Expression) -> pd.DataFrame:
    path = work.staged.path(stage, name)
    return pq.read_table(path, filters=chosen, partitioning=None).to_pandas()


def _deliveries(space: Space, cells: pd.DataFrame) -> Floats:
    sides = {"from_region": "from_region", "supplier": "from_code"}
    table = space.pivot(cells, **sides, to_region="to_region", industry="to_code")
    return np.asarray(table.data.reshape(2 * [len(space.regions) * len(space.industries)]))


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
