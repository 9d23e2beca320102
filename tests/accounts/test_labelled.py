"""Labelled arithmetic: right whatever the order of axes, and loud where axes are confused."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pipeline.accounts.labelled import (
    Array,
    Groups,
    add_to,
    as_destination,
    as_origin,
    as_region,
    at,
    at_home,
    axis_of,
    between_regions,
    dot,
    full,
    inflows,
    minimum,
    outflows,
    plain,
    put,
    ratio,
    reversed_pairs,
    rows_where,
    shares,
)
from pipeline.accounts.tables import FLOW, Flows
from pipeline.method.fits import Total, fit, ras

AWKWARD = ["a,b", "1:2", "region", "01", "1", "x..y"]
AXES = {name: axis_of(name, "NSE") for name in ("region", "from_region", "to_region")}
AXES["product"] = axis_of("product", AWKWARD)


def drawn(*names):
    """The same positive values for the same axes, whatever their order."""
    ordered = sorted(names)
    values = np.random.default_rng(len(names)).uniform(1, 2, [len(AXES[n]) for n in ordered])
    return Array(values, [AXES[name] for name in ordered]).transpose(*names)


def assert_same(one, other):
    assert sorted(one.axes.names) == sorted(other.axes.names)
    assert_allclose(plain(one, *other.axes), other.data)


@given(st.permutations(FLOW))
def test_flows_mean_the_same_in_any_order_of_axes(order):
    flows, values = drawn(*order), drawn(*FLOW).data
    by_region = ("product", "region")
    assert_allclose(plain(outflows(flows), *by_region), values.sum(2))
    assert_allclose(plain(inflows(flows), *by_region), values.sum(1))
    assert_allclose(plain(at_home(flows), *by_region), values.diagonal(axis1=1, axis2=2))
    assert_allclose(plain(between_regions(flows), *FLOW), values * (1 - np.eye(3)))
    assert_allclose(plain(reversed_pairs(flows), *FLOW), values.swapaxes(1, 2))
    assert_allclose(Flows(flows).flows.data, values)


@given(
    st.permutations(list(AXES)), st.permutations(list(AXES)), st.integers(1, 4), st.integers(1, 4)
)
def test_dot_is_the_sum_of_the_product(first, second, one_count, other_count):
    over = first[0]
    one, other = drawn(*first[:one_count]), drawn(*dict.fromkeys([*second[:other_count], over]))
    assert abs(dot(one, other, over=over) - (one * other).sum(over)).max() < 1e-12


@given(st.permutations(FLOW), st.permutations(["product", "from_region"]))
def test_a_fit_meets_the_totals_that_its_axes_name(order, row_order):
    target = drawn(*FLOW) ** 3
    sent, received = target.sum("to_region").transpose(*row_order), target.sum("from_region")
    totals = [Total("sent", sent), Total("received", received)]
    for result in (fit(drawn(*order), totals), ras(drawn(*order), sent, received)):
        assert_same(result.require().sum("to_region"), sent)
        assert_same(result.require().sum("from_region"), received)


def test_a_fit_that_fails_names_the_codes():
    seed = drawn("region", "product")
    rows, columns = seed.sum("product"), seed.sum("region")
    put(seed, 0.0, product="1:2")
    assert "(1:2)" in ras(seed, rows, columns).message


@pytest.mark.parametrize("code", AWKWARD)
def test_a_code_is_text_and_never_a_pattern(code):
    table = full([AXES["region"], AXES["product"]], 0.0)
    put(table, 1.0, product=code, region=["E", "N"])
    add_to(table, 2.0, product=[code], region="N")
    found = rows_where(table != 0, value=table).to_numpy().tolist()
    assert found == [["N", code, 3], ["E", code, 1]]


def test_scattered_codes_of_two_axes_choose_a_block():
    table = drawn("region", "product")
    block = at(table, region=["E", "N"], product=["1", "a,b"])
    assert block.data.tolist() == table.data[np.ix_([2, 0], [4, 0])].tolist()


def test_groups_sum_and_spread_along_any_axis_and_leave_out_non_members():
    groups = Groups(Array([1, -1, 1], [AXES["region"]]), axis_of("group", "xy"))
    table = drawn("region", "product")
    both = at(table, region="N") + at(table, region="E")
    assert_same(at(groups.sum(table), group="y"), both)
    assert not at(groups.sum(table), group="x").any()
    assert_same(groups.spread(groups.sum(table)), both * Array([1, 0, 1], [AXES["region"]]))


MISTAKES = {
    "a table by region where flows belong": lambda flows, _: Flows(outflows(flows)),
    "a region that was not named as an origin": lambda flows, table: Flows(flows * table),
    "an origin where a destination belongs": lambda flows, table: put(
        flows, as_origin(table), from_region="N"
    ),
    "flows read as by region": lambda flows, _: as_region(flows),
    "an origin taken for a region": lambda _, table: as_destination(as_origin(table)),
    "a choice on an axis that is not there": lambda flows, _: at(flows, region="N"),
    "shares over an axis that is not there": lambda flows, _: shares(flows, over="region"),
    "a sum over an axis of one side": lambda flows, table: dot(flows, table, over="region"),
    "a total on another axis": lambda flows, table: fit(flows, [Total("sent", table)]),
    "codes in another order": lambda _, table: ratio(table, at(table, region=["S", "N", "E"])),
    "an array without names": lambda _, table: minimum(table, table.data),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_confused_axes_are_an_error(mistake):
    with pytest.raises((ValueError, TypeError)):
        MISTAKES[mistake](drawn(*FLOW), drawn("product", "region"))
