"""Random synthetic problems, built from a known table so that their answer can be judged."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pipeline.fitting import Total, fit, linear, ras, solve
from pipeline.fitting.problem import Outcome

generators = st.integers(0, 2**32).map(np.random.default_rng)


def line_sums(table, total):
    sums = table.sum(tuple(axis for axis in range(table.ndim) if axis not in total.axes))
    if total.lines is None:
        return sums
    return np.bincount(total.lines.ravel() + 1, sums.ravel(), total.target.size + 1)[1:]


def table_and_seed(random, shape, spread):
    signs = np.where(random.random(shape) < random.choice([0, 0, 0.2]), -1, 1)
    filled = random.random(shape) < random.choice([1, 0.6, 0.3])
    table = random.lognormal(0, spread, shape) * signs * filled * 10.0 ** random.integers(-4, 7)
    return table, table * random.lognormal(0, random.choice([0.2, 1, 3]), shape)


def totals_of(random, table):
    choices = [c for count in range(1, table.ndim) for c in combinations(range(table.ndim), count)]
    totals = []
    for choice in random.permutation(len(choices))[: random.integers(2, 5)]:
        total = Total(f"total {choice}", choices[choice], np.zeros(3))
        if random.random() < 0.25:
            kept = [table.shape[axis] for axis in total.axes]
            total = replace(total, lines=random.integers(-1, 3, kept))
        totals.append(replace(total, target=line_sums(table, total)))
    return totals


def random_shape(random):
    dimensions = random.integers(2, 5)
    return tuple(random.integers(2, {2: 20, 3: 9, 4: 6}[dimensions], dimensions))


def assert_met(values, total):
    gross = np.maximum(line_sums(np.abs(values), total), np.abs(total.target))
    gaps = np.abs(line_sums(values, total) - total.target)
    assert (gaps <= 1e-11 * gross + 1e-12 * np.abs(values).sum()).all()


@settings(max_examples=200)
@given(generators)
def test_a_problem_with_a_solution_converges_within_its_limits(random):
    shape = random_shape(random)
    table, seed = table_and_seed(random, shape, random.choice([0.5, 2, 4]))
    table *= random.random(shape) >= random.choice([0, 0.3])
    fixed = random.random(shape) < random.choice([0, 0.1])
    seed = np.where(fixed, table, seed)
    bounds = table.clip(min=0) * random.choice([1, 1.1, 2], shape)
    upper = np.where(random.random(shape) < random.choice([0, 0.3, 0.9]), bounds, np.inf)
    totals = totals_of(random, table)
    if random.random() < 0.4:
        wrong = totals[0].target * random.lognormal(0, 0.5, totals[0].target.shape)
        totals[0] = replace(totals[0], target=wrong, reliability=random.choice([1, 30, 1000]))

    values = fit(seed, totals, fixed=fixed, upper=upper).require()
    for total in totals:
        if total.reliability == np.inf:
            assert_met(values, total)
    assert (values[fixed] == seed[fixed]).all()
    assert (values <= upper).all()
    assert (values * seed >= 0).all()
    assert not values[seed == 0].any()


def known_optimum(random):
    """A seed, totals and bounds for which a known table meets the conditions of optimality."""
    table, _ = table_and_seed(random, random_shape(random), 1)
    totals, exponent = totals_of(random, table), np.zeros(table.shape)
    for at, total in enumerate(totals):
        multipliers = random.normal(size=total.target.shape)
        spread = multipliers if total.lines is None else np.append(multipliers, 0)[total.lines]
        exponent += np.expand_dims(spread, [a for a in range(table.ndim) if a not in total.axes])
        if (table >= 0).all() and random.random() < 0.3:
            totals[at] = replace(
                total, target=total.target * np.exp(multipliers / 5), reliability=5
            )
    capped = (table > 0) & (random.random(table.shape) < random.choice([0, 0.2]))
    seed = table * np.exp(capped - np.sign(table) * exponent)
    return table, seed, totals, np.where(capped, table, np.inf)


@pytest.mark.parametrize("method", ["as chosen", "interior point", "conjugate gradients"])
@settings(max_examples=40)
@given(random=generators)
def test_every_method_finds_the_table_nearest_to_the_seed(method, random):
    table, seed, totals, upper = known_optimum(random)
    with pytest.MonkeyPatch.context() as patch:
        if method == "interior point":
            patch.setattr(solve, "newton", lambda *_: Outcome(seed, seed, 0, settled=False))
        if method == "conjugate gradients":
            patch.setattr(linear, "MOST_ENTRIES", -1)
        assert_allclose(fit(seed, totals, upper=upper).require(), table, rtol=1e-6)


@settings(max_examples=60)
@given(generators)
def test_rows_that_want_more_than_their_columns_have_are_refused(random):
    height, width = random.integers(2, 15, 2)
    table = random.lognormal(0, 1, (height, width))
    rows, columns = random.integers(1, height), random.integers(1, width)
    table[:rows, columns:] = 0
    seed = table * random.lognormal(0, 2, table.shape)
    table[rows:, :columns] = 0
    table[0, -1] = table.sum() * 10.0 ** random.integers(-8, 0)
    result = ras(seed, table.sum(1), table.sum(0))
    assert result.status == "infeasible"
    assert "allow at most" in result.message


@settings(max_examples=60)
@given(generators)
def test_a_batch_is_fitted_as_its_matrices_are_alone(random):
    table, seed = table_and_seed(random, (3, *random.integers(1, 12, 2)), 1)
    rows = table.sum(2) * (1 + random.uniform(-5e-12, 5e-12, table.shape[:2]))
    together = ras(seed, rows, table.sum(1)).require()
    for at, values in enumerate(together):
        totals = [Total("rows", (0,), rows[at]), Total("columns", (1,), table[at].sum(0))]
        assert_allclose(values, fit(seed[at], totals).require(), atol=1e-8 * np.abs(table).sum())


@pytest.mark.parametrize("shape", [(2, 60, 180), (20, 4, 604)])
def test_steep_gravity_converges_in_few_iterations(shape):
    random = np.random.default_rng(0)
    origins, users = (random.random((count, 2)) for count in shape[1:])
    distance = np.linalg.norm(origins[:, None] - users, axis=2) + 0.01
    seed = np.broadcast_to(distance**-6, shape)
    rows, columns = (10 ** random.uniform(0, 8, (shape[0], count)) for count in shape[1:])
    columns *= (rows.sum(1) / columns.sum(1))[:, None]
    result = ras(seed, rows, columns)
    assert_allclose(result.require().sum(2), rows, rtol=1e-11, atol=1e-14 * rows.sum(1).max())
    assert_allclose(result.values.sum(1), columns, rtol=1e-11, atol=1e-14 * rows.sum(1).max())
    assert result.iterations < 60


def test_a_short_total_that_ties_many_blocks_together_is_met():
    random = np.random.default_rng(0)
    table = random.lognormal(0, 2, (7, 4, 4, 151)) * (random.random((7, 4, 4, 151)) < 0.3)
    totals = [Total(str(axes), axes, np.zeros(1)) for axes in [(0, 3), (2, 3), (0, 1), (1, 2)]]
    totals = [replace(total, target=line_sums(table, total)) for total in totals]
    values = fit(table * random.lognormal(size=table.shape), totals).require()
    for total in totals:
        assert_met(values, total)
