"""Published and hand-worked answers, and the answers of other tools."""

import json

import larray
import numpy as np
import pytest
from numpy.testing import assert_allclose

from pipeline.fitting import Total, fit, ras


def margins(rows, columns):
    return [Total("rows", (0,), np.array(rows)), Total("columns", (1,), np.array(columns))]


def test_gras_reproduces_the_worked_example(reference):
    path = reference / "worked-examples" / "gras_3x4_negative_column.json"
    case = json.loads(path.read_text(encoding="utf-8"))
    totals = case["row_totals"], case["col_totals"]
    for result in ras(case["base"], *totals), fit(case["base"], margins(*totals)):
        # The example's own last column misses its total by 2.6e-7.
        assert_allclose(result.require(), case["expected"], rtol=0, atol=1e-6)


def test_gras_multiplies_positive_cells_and_divides_negative_ones():
    result = fit(np.array([4.0, -2.0, 0.0]), [Total("all", (), np.array(7.0))])
    assert_allclose(result.require(), [8, -1, 0])


def test_ras_keeps_the_cross_ratio():
    # x / (3 - x) * x / (3 - x) = 4 gives x = 2.
    result = ras([[4, 1], [1, 1]], [3, 3], [3, 3])
    assert_allclose(result.require(), [[2, 1], [1, 2]])
    assert result.moved == pytest.approx((5 / 3 + 1 / 6 + 1 / 6 + 4 / 3) / 7)
    assert result.message == ""


def test_agrees_with_larray():
    random = np.random.default_rng(0)
    seed, truth = random.lognormal(size=(2, 6, 9))
    table = larray.Array(seed, [larray.Axis(6, "row"), larray.Axis(9, "column")])
    sums = [larray.Array(truth, table.axes).sum(axis) for axis in table.axes]
    expected = larray.ipfp(sums, table, threshold=1e-12).data
    assert_allclose(ras(seed, truth.sum(1), truth.sum(0)).require(), expected, rtol=1e-9)


def test_agrees_with_ipfn_on_three_margins():
    ipfn = pytest.importorskip("ipfn.ipfn").ipfn
    seed, truth = np.random.default_rng(0).lognormal(size=(2, 3, 4, 5))
    axes, targets = [(1, 2), (0, 2), (0, 1)], [truth.sum(axis) for axis in range(3)]
    expected = ipfn(seed.copy(), targets, axes, convergence_rate=1e-12, rate_tolerance=0)
    result = fit(seed, [Total(str(a), a, t) for a, t in zip(axes, targets, strict=True)])
    assert_allclose(result.require(), expected.iteration(), rtol=1e-9)


def test_each_region_may_group_industries_in_its_own_way():
    lines = np.array([[0, 0, -1], [1, 2, 2]])
    total = Total("groups", (0, 1), np.array([8, 5, np.nan]), lines)
    result = fit(np.array([[1, 3, 7], [1, 2, 4]]), [total])
    assert_allclose(result.require(), [[2, 6, 7], [5, 2, 4]])
    assert_allclose(result.gaps["groups"], [0, 0, np.nan], atol=1e-12)


def test_a_fixed_cell_stays_and_the_others_make_up_the_rest():
    fixed = np.array([[True, False], [False, False]])
    result = fit(np.ones((2, 2)), margins([5, 5], [4, 6]), fixed=fixed)
    assert_allclose(result.require(), [[1, 4], [3, 2]])


@pytest.mark.parametrize(
    ("seed", "upper", "target", "expected"),
    [
        ([1, 1, 2], [np.inf, np.inf, 3], 12, [4.5, 4.5, 3]),
        ([1, 1, 2], [1, 2, 3], 6, [1, 2, 3]),
        ([9, 1, 1], [4, 0, 9], 11, [4, 0, 7]),
        ([-1, -1, 0], [-3, 5, 0], -4, [-3, -1, 0]),
    ],
)
def test_what_a_bound_holds_back_goes_to_the_other_cells(seed, upper, target, expected):
    result = fit(np.array(seed), [Total("all", (), np.array(target))], upper=np.array(upper))
    assert_allclose(result.require(), expected, rtol=1e-9)
    assert (result.values <= upper).all()


def test_a_soft_target_gives_the_weighted_geometric_mean():
    total = Total("each", (0,), np.full(4, 16.0), reliability=np.array([0, 1, 3, np.inf]))
    result = fit(np.ones(4), [total])
    assert_allclose(result.require(), [1, 4, 8, 16])
    assert_allclose(result.gaps["each"], [-15, -12, -8, 0], atol=1e-9)


@pytest.mark.parametrize("wanted", [[30, 10], [0, 0], [-3, -1]])
def test_soft_targets_yield_to_hard_ones_whatever_they_ask(wanted):
    soft = Total("rows", (0,), np.array(wanted), reliability=1000)
    result = fit(np.ones((2, 2)), [soft, Total("columns", (1,), np.array([1, 3]))])
    assert_allclose(result.require().sum(0), [1, 3])


def test_trusted_soft_targets_keep_their_proportions():
    soft = Total("rows", (0,), np.array([30, 10]), reliability=1000)
    rows = fit(np.ones((2, 2)), [soft, Total("columns", (1,), np.array([1, 3]))]).require().sum(1)
    assert rows[0] / rows[1] == pytest.approx(3 ** (1000 / 1001))


@pytest.mark.parametrize("size", [2, 30])
def test_a_solution_on_the_boundary_is_reached(size):
    result = ras(np.triu(np.ones((size, size))), np.ones(size), np.ones(size))
    assert_allclose(result.require(), np.eye(size), atol=1e-9)


def test_each_matrix_of_a_batch_converges_on_its_own_scale():
    scale = np.array([1e9, 0, 1e-9])[:, None]
    result = ras(np.tile([[4.0, 1], [1, 1]], (3, 1, 1)), scale * [3, 3], scale * [3, 3])
    assert_allclose(result.require(), scale[..., None] * [[2, 1], [1, 2]], rtol=1e-10)


def test_float_dust_is_not_a_conflict():
    seed = np.array([[[1.0, 1, 0], [0, 0, 0], [1, 1, 0]], np.zeros((3, 3))])
    rows = np.array([[2 + 1e-11, 2e-13, -2e-13], [1e-13, 0, 0]])
    columns = np.array([[1, 1, -2e-13], [0, -1e-13, 0]])
    assert_allclose(ras(seed, rows, columns).require()[0, 0], [1, 1, 0])
    assert fit(seed[0], margins(rows[0], columns[0])).converged


@pytest.mark.parametrize("shape", [(0, 3), (2, 0), (0, 2, 2), (2, 2)])
def test_empty_tables_converge(shape):
    seed = np.zeros(shape)
    assert ras(seed, seed.sum(-1), seed.sum(-2)).require().shape == shape


def test_steering_applies_the_last_total_last_and_loses_no_cell():
    seed = np.array([[1.0, 1e-3, 0], [0, 1, 0], [1, 3, 0]])
    result = fit(seed, margins([1, 300, 0], [300, 1, 5]), sweeps=500)
    assert (result.status, result.iterations) == ("stopped", 500)
    assert_allclose(result.values.sum(0), [300, 1, 0])
    assert ((result.values > 0) == (seed > 0)).all()

    result = fit(np.eye(2), margins([3e6, 0], [1, 3]), sweeps=500)
    assert_allclose(result.values, np.diag([1, 3]))


def test_steering_converges_where_it_can():
    result = fit(np.array([[4, 1], [1, 1], [1, 1]]), margins([3, 3, 0], [3, 3]), sweeps=100)
    assert_allclose(result.require(), [[2, 1], [1, 2], [0, 0]], atol=1e-12)
    assert result.iterations < 100
