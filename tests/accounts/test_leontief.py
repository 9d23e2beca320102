"""Iteration gives what the factors give, and hands over to them where it cannot."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.accounts import leontief
from pipeline.accounts.leontief import Leontief
from pipeline.analysis.induced import Induced

SECTORS, REGIONS = 24, 3


def iterating(deliveries, output, solves=1000):
    found = Leontief(deliveries, output)
    found._solves_left = solves
    return found


def is_factorised(solver):
    return "_factors" in vars(solver)


def economy(seed, inputs=0.6):
    """Outputs of all sizes, a sector without any, and a negative cell. Gives Z, x and A."""
    rng = np.random.default_rng(seed)
    output = 10 ** rng.uniform(-3, 6, SECTORS)
    coefficients = rng.random((SECTORS, SECTORS)) ** 4
    coefficients *= inputs / coefficients.sum(axis=0)
    coefficients[1, 2] = -0.01
    output[0] = coefficients[0] = coefficients[:, 0] = 0
    return coefficients * output, output, coefficients


def households(solver, spent):
    rng = np.random.default_rng(0)
    basket, earned = rng.random((SECTORS, REGIONS)), rng.random((REGIONS, SECTORS))
    return Induced(solver, spent * earned / earned.sum(axis=0), basket / basket.sum(axis=0), {})


@settings(max_examples=25)
@given(st.integers(0, 999), st.sampled_from([0.0, 0.6, 0.999]), st.sampled_from([1e-200, 1, 1e200]))
def test_iteration_gives_the_inverse(seed, inputs, size):
    deliveries, output, coefficients = economy(seed, inputs or 1e-9)
    inverse, solver = np.linalg.inv(np.eye(SECTORS) - coefficients), iterating(deliveries, output)
    demand = np.random.default_rng(seed).normal(size=(SECTORS, 3)) * [1, 0, 1]
    near = {"rtol": 0, "atol": 1e-11 * np.abs(inverse).max()}
    np.testing.assert_allclose(solver.output(demand * size) / size, inverse @ demand, **near)
    np.testing.assert_allclose(solver.output(demand[:, 0]), inverse @ demand[:, 0], **near)
    np.testing.assert_allclose(solver.embodied(demand.T), demand.T @ inverse, **near)
    assert solver.converges()


def test_a_large_table_is_factorised_only_when_many_solves_are_asked_for():
    count = 2000
    solver = Leontief(np.full((count, count), 1 / count), np.full(count, 2.0))
    np.testing.assert_allclose(solver.output(np.ones(count)), 2)
    assert not is_factorised(solver)
    np.testing.assert_allclose(solver.output(np.ones((count, 4))), 2)
    assert is_factorised(solver)


def test_the_factors_take_over_where_iteration_stalls():
    """Each sector buys only from the next, so a round gets one sector further, and no more."""
    count = 4 * leontief._STEPS * leontief._RESTARTS
    solver = iterating(0.99 * np.roll(np.eye(count), 1, axis=0), np.ones(count))
    expected = 0.99 ** np.arange(count) / (1 - 0.99**count)
    np.testing.assert_allclose(solver.output(np.eye(count)[0]), expected)
    assert is_factorised(solver)


@pytest.mark.parametrize("solves", [0, 1000])
@pytest.mark.parametrize(("inputs", "converges"), [(0.999, True), (1, False), (1.2, False)])
def test_rounds_that_do_not_die_out_are_found(solves, inputs, converges):
    shares = np.random.default_rng(0).random((SECTORS, SECTORS))
    deliveries = inputs * shares / shares.sum(axis=0)
    assert iterating(deliveries, np.ones(SECTORS), solves).converges() is converges


@pytest.mark.parametrize("solves", [0, 1000])
def test_type_ii_is_the_inverse_of_the_bordered_table(solves):
    deliveries, output, coefficients = economy(1)
    induced = households(iterating(deliveries, output, solves), spent=0.2)
    bordered = np.block(
        [[coefficients, induced.basket], [induced.earned, np.zeros((REGIONS, REGIONS))]]
    )
    demand = np.arange(SECTORS, dtype=float)
    expected = np.linalg.solve(np.eye(len(bordered)) - bordered, np.pad(demand, (0, REGIONS)))
    assert induced.converges()
    np.testing.assert_allclose(np.concatenate(induced.after(demand)), expected, rtol=1e-10)
    assert is_factorised(induced.leontief) is (solves == 0)


@pytest.mark.parametrize("solves", [0, 1000])
@pytest.mark.parametrize(("spent", "converges"), [(0.49, True), (0.5, False), (0.6, False)])
def test_type_ii_needs_a_leak(solves, spent, converges):
    """Half of each sector's output pays for inputs, and `spent` of it comes back as spending."""
    solver = iterating(np.full((SECTORS, SECTORS), 0.5 / SECTORS), np.ones(SECTORS), solves)
    assert households(solver, spent).converges() is converges
