"""The three rules on single figures, and what subtraction gives away."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from pipeline.accounts.settings.disclosure import DisclosureSettings
from pipeline.publish.disclosure.risks import entangled
from pipeline.publish.disclosure.rules import broken_rules


@pytest.mark.parametrize(
    ("firms", "total", "settings", "broken"),
    [
        ([40, 30, 30], 100, {}, []),
        ([40, 30, 30], 100, {"minimum_firms": 4}, ["minimum firms"]),
        ([30, 30], 100, {}, ["minimum firms"]),
        ([10, 5], 100, {}, []),
        ([85, 5, 5, 5], 100, {}, []),
        ([86, 5, 5, 4], 100, {}, ["dominance"]),
        ([50, 30, 20], 100, {"dominance_firms": 2, "dominance_percent": 75}, ["dominance"]),
        ([50, 45, 5], 100, {}, []),
        ([50, 46, 4], 100, {}, ["p%"]),
        ([100], 100, {"minimum_firms": 0, "dominance_percent": 100, "p_percent": 0}, []),
        ([], 100, {}, []),
    ],
)
def test_the_rules_at_their_limits(firms, total, settings, broken):
    found = broken_rules(np.array(firms, float), total, DisclosureSettings(**settings))
    assert list(found) == broken


@given(arrays(float, (2, 5), elements=st.integers(0, 30).map(float)))
def test_a_sum_of_safe_cells_is_safe_even_with_the_same_firms(cells):
    def is_safe(firms):
        return not broken_rules(firms[firms > 0], firms.sum(), DisclosureSettings())

    assert is_safe(cells.sum(axis=0)) or not all(map(is_safe, cells))


@given(arrays(bool, (3, 4)))
def test_subtraction_finds_what_linear_algebra_finds(elsewhere):
    """A sum is known exactly if it lies in the span of the regional and national totals."""
    region, member = np.vstack([np.ones(4, bool), elsewhere]).nonzero()
    totals = np.array([region == r for r in range(4)] + [member == m for m in range(4)], float)

    def is_known(members):
        wanted = (region == 0) & members[member]
        return np.linalg.matrix_rank(np.vstack([totals, wanted])) == np.linalg.matrix_rank(totals)

    first = np.arange(4) == 0
    tied = entangled(elsewhere.astype(float), first, 0.0)
    assert is_known(tied)
    subsets = [np.array([1, n & 1, n & 2, n & 4], bool) for n in range(8)]
    assert all((subset >= tied).all() for subset in subsets if is_known(subset))
