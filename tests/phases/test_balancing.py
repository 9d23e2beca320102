"""Each balancing step on one product, worked by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pipeline.accounts.errors import InputError
from pipeline.accounts.labelled import axis_of, full, outflows
from pipeline.accounts.space import BUYERS
from pipeline.accounts.tables import FLOW
from pipeline.method.balancing.csdp import c_sdp
from pipeline.method.balancing.extra_regio import balance_extra_regio
from pipeline.method.balancing.indifference import indifference
from pipeline.method.balancing.sdpmin import possible_cuts, sdp_min
from pipeline.method.balancing.supply_and_use import SupplyAndUse
from tests.phases.arrays import REGIONS, labelled


def regions(cap, demand, collective=0, own=0):
    cap, demand = np.array(cap, float), np.array(demand, float)
    parts = (cap - demand, cap, demand, 0 * cap + collective, 0 * cap + own)
    return SupplyAndUse(*(labelled(part, "region") for part in parts))


def flows(count, **links):
    table = np.zeros((count, count))
    for (origin, destination), value in links.items():
        table[REGIONS.index(origin.upper()), REGIONS.index(destination.upper())] = value
    return labelled(table, "from_region", "to_region")


def assert_flows(found, **links):
    assert_allclose(found.transpose(*FLOW), flows(len(found.axes["to_region"]), **links), atol=1e-9)


def pooled(state, start):
    return c_sdp(state, start, full([*start.axes, axis_of("buyer", BUYERS)], 1.0))


def test_the_extra_regio_sends_by_use_and_draws_by_output():
    extra = labelled([False, False, True], "region")
    assert_flows(
        balance_extra_regio(regions([20, 12, 8], [30, 10, 0]), flows(3), extra), ca=6, cb=2
    )
    assert_flows(
        balance_extra_regio(regions([30, 10, 0], [20, 12, 8]), flows(3), extra), ac=6, bc=2
    )


def test_indifference_crosses_flows_in_proportion_to_available_output():
    # A has 70 - 10 = 60 left and B 50 - 10 = 40, for collective demand of 20 and 80.
    state = regions([70, 50], [30, 90], collective=[20, 80])
    result = indifference(state, flows(2))
    assert_flows(result, ab=48, ba=8)
    assert not state.imbalance(result).any()


def test_a_regions_own_government_is_served_at_home_first():
    # B keeps 20 of its 40, so 60 and 20 are left for demand of 20 and 60.
    state = regions([70, 50], [30, 90], collective=[20, 80], own=[0, 20])
    assert_flows(indifference(state, flows(2)), ab=45, ba=5)


def test_csdp_sends_from_surplus_to_deficit_and_crosses_nothing():
    state = regions([50, 30, 10, 10], [20, 20, 40, 20])
    assert_flows(pooled(state, flows(4)), ac=22.5, ad=7.5, bc=7.5, bd=2.5)


def test_the_cap_binds_and_sdpmin_passes_through_a_third_region():
    # C sends 20 to B, which sends 20 to A. A makes 4 and uses 10, so its surplus is 14.
    state, start = regions([4, 30, 26], [10, 30, 20]), flows(3, cb=20, ba=20)
    assert_allclose(state.imbalance(start), [[14, 0, -14]])
    capped = pooled(state, start)
    assert_flows(capped, cb=20, ba=20, ac=4)
    result = sdp_min(state, capped, 1e-9)
    assert_flows(result, cb=10, ba=10, ac=4)
    assert not state.imbalance(result).any()


def test_sdpmin_cuts_direct_inflows_in_proportion():
    # A has 20 too much. B is short of 15 and C of 5, as their flows to A are 30 to 10.
    state, start = regions([0, 45, 15], [20, 30, 10]), flows(3, ba=30, ca=10)
    assert_flows(sdp_min(state, start, 1e-9), ba=15, ca=5)


def test_a_surplus_that_no_cut_can_remove_is_named():
    state = regions([0, 10, 0], [0, 0, 10])
    with pytest.raises(InputError, match="product p keeps a surplus of 10 in region A"):
        sdp_min(state, flows(3, ba=10), 1e-9)


def test_csdp_relays_a_surplus_that_is_stuck_behind_its_cap():
    # B delivers to A, which neither uses nor makes the product; C, in deficit, sends nothing.
    state, start = regions([0, 30, 0], [0, 20, 10]), flows(3, ba=10)
    relayed = pooled(state, start)
    assert_flows(relayed, ba=10, bc=10)
    assert_flows(sdp_min(state, relayed, 1e-9), bc=10)


def test_a_first_cut_is_undone_where_it_blocks_the_only_solution():
    # Cutting in proportion spends part of A's deficit on C, but only A can relieve D.
    cuts = possible_cuts(regions([5, 0, 0, 0], [0, 0, 5, 0]), flows(4, ac=5, ad=5, bc=5))
    assert_flows(cuts.amounts, ad=5, bc=5)
    assert not cuts.left.any()


@given(st.integers(0, 10**6), st.integers(1, 12))
def test_the_steps_move_flows_one_way_and_end_balanced(seed, count):
    rng = np.random.default_rng(seed)
    cap, demand = rng.lognormal(0, 1.5, (2, count)) * (rng.random((2, count)) < 0.8)
    cap[0], demand[-1] = cap[0] + 1, demand[-1] + 1
    demand *= cap.sum() / demand.sum()
    state = regions(cap, demand, demand * rng.uniform(0, 0.5))
    start = rng.random((count, count)) * (rng.random((count, count)) < 0.5) * (1 - np.eye(count))
    start *= np.minimum(1, 0.5 * cap / (start.sum(1) + 1e-9))[:, None]
    start = labelled(start, "from_region", "to_region")

    second = indifference(state, start)
    third = pooled(state, second)
    assert (second >= start).all()
    assert (third >= second).all()
    assert (outflows(third) <= state.cap + 1e-9).all()
    turned = pooled(state, second.transpose("to_region", "product", "from_region"))
    assert abs(turned - third).max() < 1e-9
    cuts = possible_cuts(state, third)
    if cuts.left.max() > 1e-8:  # only where every region that could help is at its cap
        assert_allclose(state.room(third) * cuts.upstream, 0, atol=1e-8)
        return
    fourth = sdp_min(state, third, 1e-8)
    assert ((fourth >= 0) & (fourth <= third)).all()
    assert_allclose(state.imbalance(fourth), 0, atol=1e-8)
