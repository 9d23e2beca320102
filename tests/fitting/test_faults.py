"""Faults that users of other tools have met, and the words in which a fit refuses."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pipeline.accounts.errors import ComputationError
from pipeline.fitting import Total, fit, interior, ras

LABELS = [["wheat", "steel"], ["farms", "mills"]]


def margins(rows, columns):
    return [Total("rows", (0,), np.array(rows)), Total("columns", (1,), np.array(columns))]


@pytest.fixture(params=["fit", "ras"])
def balance(request):
    if request.param == "ras":
        return lambda seed, *totals: ras(seed, *totals, labels=LABELS)
    return lambda seed, *totals: fit(seed, margins(*totals), labels=LABELS)


def test_totals_of_100_and_101_are_refused_at_once(balance):
    result = balance(np.ones((2, 2)), [60, 40], [50, 51])
    assert result.status == "infeasible"
    assert result.iterations <= 5
    with pytest.raises(ComputationError, match=r"rows .* sum to 100 but columns .* sum to 101"):
        result.require()


def test_a_target_on_a_line_of_zeros_is_named(balance):
    result = balance(np.array([[1, 1], [0, 0]]), [3, 1], [2, 2])
    assert result.status == "infeasible"
    assert "rows (steel) has a target of 1, but all its cells are zero" in result.message


def test_a_zero_pattern_without_a_solution_is_named(balance):
    result = balance(np.eye(2), [3, 1], [1, 3])
    assert result.status == "infeasible"
    assert result.iterations < 30
    assert result.message == (
        "rows (wheat) must sum to 3, but the seed's zeros and signs allow at most 1, "
        "since columns (farms) must sum to 1"
    )


@pytest.mark.parametrize("excess", [0.5, 1e-5, 1e-9])
def test_a_slight_conflict_is_refused_and_only_its_lines_are_named(excess):
    result = fit(np.triu(np.ones((5, 5))), margins([1 - excess, 1, 1, 1, 1 + excess], np.ones(5)))
    assert result.status == "infeasible"
    assert result.iterations < 50
    assert result.message.startswith("rows (4) must sum to")
    assert result.message.endswith("since columns (4) must sum to 1")


@pytest.mark.parametrize(
    ("rows", "upper", "words"),
    [
        ([5, 1], [[2, 2], [9, 9]], "rows (wheat) has a target of 5, but its cells can sum to at"),
        ([7, -1], np.inf, "rows (steel) has a target of -1"),
        ([5, 1], [[9, 1], [9, 9]], "signs and bounds allow at most"),
        ([3, 3], [[9, -1], [9, 9]], "within the bound at (wheat, mills)"),
        ([3, np.inf], np.inf, "rows (steel) has an infinite target"),
    ],
)
def test_bounds_and_signs_that_leave_no_solution_are_named(rows, upper, words):
    result = fit(np.ones((2, 2)), margins(rows, [3, 3]), upper=np.array(upper), labels=LABELS)
    assert result.status == "infeasible"
    assert words in result.message


def test_three_totals_that_agree_in_pairs_may_still_conflict():
    same, opposite = np.eye(2) + 0.1, 1.1 - np.eye(2)
    totals = [Total("ab", (0, 1), same), Total("bc", (1, 2), same), Total("ac", (0, 2), opposite)]
    result = fit(np.ones((2, 2, 2)), totals)
    assert result.status == "infeasible"
    assert all(f"{total.name} (" in result.message for total in totals)


def test_groups_and_batch_members_are_named_by_label():
    total = Total("groups", (0,), np.array([1, 2]), np.array([0, 1]), labels=["A", "B-E"])
    assert "groups (B-E) has a target of 2" in fit(np.array([1, 0]), [total]).message

    seed, sums = np.ones((2, 2, 2, 2)), np.ones((2, 2, 2))
    seed[1, 0, 1] = 0
    result = ras(seed, sums, sums, labels=[["2015", "2020"], ["north", "south"], *LABELS])
    assert "rows (2020, north, steel) has a target of 1" in result.message


@pytest.mark.parametrize("wrong", [None, 0, 1, 2])
def test_every_margin_is_checked_and_a_seed_that_fits_is_unchanged(wrong):
    seed = np.random.default_rng(0).lognormal(size=(3, 4, 5))
    totals = [Total(f"t{a}", tuple(np.delete(range(3), a)), seed.sum(a)) for a in range(3)]
    if wrong is not None:
        totals[wrong].target[:2, :2] += 0.1 * np.array([[1, -1], [-1, 1]])
    result = fit(seed, totals)
    for axis, total in enumerate(totals):
        assert_allclose(result.require().sum(axis), total.target, rtol=1e-11)
    assert np.array_equal(result.values, seed) == (wrong is None)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_a_cell_that_is_no_number_is_refused_with_its_labels(balance, value):
    result = balance(np.array([[1, 1], [value, 1]]), [2, 2], [2, 2])
    assert result.status == "infeasible"
    assert "(steel, farms)" in result.message


def test_another_order_of_labels_gives_the_same_table_and_inputs_are_untouched():
    random = np.random.default_rng(1)
    truth = random.lognormal(0, 2, (7, 9)) * random.choice([1, 1, 1, 0, -1], (7, 9))
    inputs = truth * random.lognormal(size=truth.shape), truth.sum(1), truth.sum(0)
    copies = [each.copy() for each in inputs]
    values = ras(*inputs).require()
    for given, copy in zip(inputs, copies, strict=True):
        assert_array_equal(given, copy)
    assert_array_equal(ras(*inputs).values, values)
    rows, columns = random.permutation(7), random.permutation(9)
    other = ras(inputs[0][rows][:, columns], inputs[1][rows], inputs[2][columns])
    assert_allclose(other.require(), values[rows][:, columns], rtol=1e-9)


def test_a_fit_that_runs_out_of_steps_says_so(monkeypatch):
    monkeypatch.setattr(interior, "MOST_STEPS", 1)
    soft = Total("rows", (0,), np.array([3000, 1]), reliability=1e6)
    result = fit(np.ones((2, 2)), [soft, Total("columns", (1,), np.array([2, 3]))], upper=1.9)
    assert result.status == "stopped"
    with pytest.raises(ComputationError, match="stopped after"):
        result.require()


@pytest.mark.parametrize(
    ("totals", "words"),
    [
        ([Total("t", (1, 0), np.ones((3, 2)))], "not ascending"),
        ([Total("t", (0,), np.ones(3))], "have the shape"),
        ([Total("t", (0,), np.ones(1), np.array([0, 1]))], "a group has no target"),
        ([Total("t", (0,), np.ones(2), reliability=-1)], "zero or more"),
        ([Total("t", (0,), np.ones(2))] * 2, "a name of its own"),
    ],
)
def test_arguments_that_describe_no_fit_are_an_error(totals, words):
    with pytest.raises(ValueError, match=words):
        fit(np.ones((2, 3)), totals)
