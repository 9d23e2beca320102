"""The audit's ranges, worked by hand. Every regional industry makes 50, unless a test says so."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

GIANT = {"N B1": [90.0, 4.0, 3.0, 3.0]}
PUBLIC = "variable by code region"


def pins(*groups):
    """Each group of industries, and the same group of their products."""
    return [
        f"{by} {name(code)} {name(group.replace(' ', ''))}"
        for by, name in (("industry", str.upper), ("product", str.lower))
        for group in groups
        for code in group.split()
    ]


def range_of(verdict, variable="P1", columns=("low", "high")):
    rows = verdict.ranges.query("region == 'N' and industry == 'B1' and variable == @variable")
    return pytest.approx(rows[list(columns)].to_numpy().ravel().tolist(), abs=1e-6)


def merged(verdict):
    return sorted(set(verdict.proposal.query("by == 'industry'")["group"]))


def test_the_range_follows_from_the_merged_and_the_national_figures(judge):
    """North B1+B2 is 150. National B1 is 150, of which the south can hold at most its 100."""
    verdict = judge(GIANT)
    assert range_of(verdict) == [50, 150]
    assert range_of(verdict, columns=("value", "low_before", "high_before")) == [100, 0, 150]


def test_a_range_that_is_too_narrow_widens_the_merge_or_refuses_the_release(judge):
    """The south has only 8 of B2, so north B1 is at least 150 - 58 = 92."""
    firms = GIANT | {"S B2": [1.6] * 5}
    pinned = judge(firms, pins=pins("B1 B2"))
    assert range_of(pinned) == [92, 150]
    assert "industry B1B2 would reveal a firm" in pinned.refusal[0]
    assert set(pinned.reasons["still_broken"]) == {"range", ""}
    assert not judge(firms, pins=pins("B1 B2"), range_percent=8).refusal
    assert range_of(judge(firms)) == [50, 150]


def test_a_reader_knows_where_an_industry_is_absent(judge):
    """National B1 is 120. None of it is in the south, and at most 40 in the east."""
    firms = GIANT | {"S B1": [], "E B1": [4.0] * 5, "E B2": [4.0] * 5}
    assert range_of(judge(firms, pins=pins("B1 B2"))) == [80, 120]


def test_public_accounts_narrow_the_range(judge):
    """With north B2 public, the merge hides nothing. The proposal adds a partner."""
    public = {"public_accounts": ([("P1", "industry", "B2", "N")], PUBLIC)}
    pinned = judge(GIANT, pins=pins("B1 B2"), tables=public)
    assert range_of(pinned) == [100, 100]
    assert "when compared with the table public_accounts" in pinned.refusal[0]
    free = judge(GIANT, tables=public)
    assert (merged(free), free.refusal) == (["A2+B1+B2"], [])


def test_a_public_group_that_cuts_through_the_merge_is_subtracted(judge):
    """Public B2+C1, less the published C1, is B2."""
    verdict = judge(
        GIANT,
        pins=pins("B1 B2"),
        groups=[("industry", "X", "B2"), ("industry", "X", "C1")],
        tables={"public_accounts": ([("P1", "industry", "X", "")], PUBLIC)},
    )
    assert range_of(verdict) == [100, 100]


def test_public_value_added_bounds_output(judge):
    """North B2 adds 45, so it makes at least that of the merge's 150."""
    case = {"pins": pins("B1 B2"), "added": [("N", "B1G", "B2", 45.0), ("S", "B1G", "B2", 5.0)]}
    case["added"] += [(region, "B1G", "B1", 40.0) for region in "NS"]
    assert range_of(judge(GIANT, **case)) == [50, 145]
    public = {"public_accounts": ([("B1G", "industry", "B2", "")], PUBLIC)}
    assert range_of(judge(GIANT, **case, tables=public)) == [55, 105]


def test_what_is_public_already_is_merged_and_warned_of_but_refuses_nothing(judge):
    verdict = judge(GIANT, tables={"public_accounts": ([("P1", "industry", "", "")], PUBLIC)})
    assert (merged(verdict), verdict.refusal) == (["B1+B2"], [])
    assert "already give away: 1." in verdict.warnings[1]
    assert "merged, but known already" in set(verdict.ranges["status"])


def test_a_suppressed_figure_is_not_public(judge):
    rows = [
        (r, "P1", "industry", i, np.nan if i < "C" else 50.0) for r in "NS" for i in ("B1", "C1")
    ]
    tables = {
        "regional_accounts": (rows, "region variable by code value"),
        "public_accounts": ([("P1", "industry", "", "")], PUBLIC),
    }
    assert range_of(judge(GIANT, tables=tables)) == [50, 150]


def test_no_merge_helps_if_all_else_in_the_region_is_public(judge):
    others = [("P1", "industry", code, "N") for code in ("A1", "A2", "B2", "C1", "O")]
    verdict = judge(GIANT, tables={"public_accounts": (others, PUBLIC)})
    assert "firms of N cannot be hidden" in verdict.refusal[0]


def test_two_releases_that_are_safe_alone_are_refused_together(judge):
    assert not judge(GIANT, pins=pins("A2 B1")).refusal
    verdict = judge(GIANT, pins=pins("A2 B1"), earlier=[pins("B1 B2")])
    assert range_of(verdict) == [100, 100]
    assert range_of(verdict, columns=("low_before", "high_before")) == [50, 150]
    assert "when compared with release release-0" in verdict.refusal[0]
    assert merged(verdict) == ["A2+B1+B2"]


def test_every_earlier_release_counts_and_not_only_the_newest(judge):
    assert not judge(GIANT, pins=pins("B1 B2"), earlier=[pins("A2 B1 B2")]).refusal
    assert judge(GIANT, pins=pins("B1 B2"), earlier=[pins("A2 B1"), pins("A2 B1 B2")]).refusal


def test_a_release_that_showed_the_figure_is_warned_of_and_excuses_no_later_one(judge):
    verdict = judge(GIANT, earlier=[[]])
    assert (merged(verdict), range_of(verdict)) == (["B1+B2"], [50, 150])
    assert "already give away: 2." in verdict.warnings[1]
    assert judge(GIANT, pins=pins("A2 B1"), earlier=[[], pins("B1 B2")]).refusal


def test_unpinned_merges_follow_the_earlier_release_as_far_as_they_must(judge):
    assert merged(judge(GIANT, earlier=[pins("A1 B1")])) == ["A1+B1"]
    assert merged(judge(earlier=[pins("A1 B1")])) == []


def test_without_firm_data_the_earlier_merges_stay(judge):
    case = {"extracts": {"register": None}, "earlier": [pins("B1 B2")]}
    verdict = judge(**case)
    assert set(verdict.merges.industries) == {"B1", "B2"}
    assert "keeps the earlier merges" in verdict.warnings[0]
    assert "no firm data to test" in judge(**case, pins=pins("A1 A2")).refusal[0]
    assert not judge(**case, pins=pins("A2 B1 B2")).refusal


GROUPS = st.sets(st.sampled_from(["A1", "A2", "B1", "B2"]), min_size=2).map(sorted).map(" ".join)


@settings(max_examples=10)
@given(earlier=st.lists(GROUPS, min_size=1, max_size=2), own=GROUPS)
def test_a_proposal_is_safe_together_with_the_earlier_releases(judge, earlier, own):
    earlier = [pins(group) for group in earlier]
    proposal = judge(GIANT, pins=pins(own), earlier=earlier).proposal
    verdict = judge(GIANT, pins=[" ".join(row) for row in proposal.to_numpy()], earlier=earlier)
    assert not verdict.refusal
    for row in verdict.ranges.itertuples():
        assert row.low <= max(0.9 * row.value, row.low_before) + 1e-6
        assert row.high >= min(1.1 * row.value, row.high_before) - 1e-6
