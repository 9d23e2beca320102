"""Only leading firms are staged, without a name, and the verdict is that of all firms."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.firms import contributions
from pipeline.review.catalogue import catalogue
from pipeline.stages.inputs import CONTRIBUTIONS
from pipeline.store.runs import find_run

SIZES = st.lists(st.sampled_from([0.001, 0.002, 1.0, 2.0, 30.0, 900.0]), min_size=7, max_size=14)


@settings(max_examples=4)
@given(first=SIZES, second=SIZES, measured=st.booleans())
def test_summing_the_small_firms_changes_no_verdict(judge, first, second, measured):
    firms = {"N A1": first, "N A2": second}
    named = [(f"N-{p[2:]}-{n}", size) for p in firms for n, size in enumerate(firms[p])]
    lines = [(firm, "export", good, size) for firm, size in named for good in ("a1", "b2")]
    case = {
        "measured": measured,
        "use": [("N", good, "P61", sum(first + second)) for good in ("a1", "b2")],
        "extracts": {"customs": (lines, "firm flow cn8 value")},
        "dominance_firms": 2,
    }
    leading = judge(firms, **case)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(contributions, "depth", lambda _: 100)
        everyone = judge(firms, **case)
    pd.testing.assert_frame_equal(leading.reasons, everyone.reasons)
    pd.testing.assert_frame_equal(leading.keyed, everyone.keyed)
    assert (leading.merges, leading.refusal) == (everyone.merges, everyone.refusal)


def test_staged_contributions_are_few_nameless_and_no_table(sample, compiled):
    run = find_run(compiled(sample) / "staging", sample.name)
    path = run.stage("firms") / CONTRIBUTIONS
    found = contributions.load_contributions(path)
    for rows in found.tables().values():
        assert rows.select_dtypes(exclude=["number", "bool"]).columns.empty
    assert len(found.tables()) == 10
    assert len(found.sites) < found.sites["firms"].sum() / 3
    assert found.sites["firm"].drop_duplicates().is_monotonic_increasing
    assert all(path not in table.files for table in catalogue(run))
