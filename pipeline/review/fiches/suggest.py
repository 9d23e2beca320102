"""Where a fiche is most needed, and a first draft of it (§3.2.1)."""

from dataclasses import dataclass
from decimal import ROUND_DOWN, Context

import numpy as np
import pandas as pd

from pipeline.accounts.identities import tolerance
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import Flows, NationalTables
from pipeline.review.evidence import Evidence
from pipeline.review.fiches.preview import Balancing, balance
from pipeline.review.history import after_each_fiche
from pipeline.review.runs import require_stage
from pipeline.review.supply_use import with_evidence
from pipeline.store.staged import Staged

_MOST_PARTNERS = 5
_SMALLEST = 100  # times the run's tolerance
_DIGITS = Context(prec=4, rounding=ROUND_DOWN)

Move = tuple[str, str, float]
"""A change to the flow from one region to another."""


@dataclass(frozen=True)
class Suggestion:
    """An imbalance of a region or, with a `partner`, a modelled flow from the region to it."""

    product: str
    region: str
    partner: str | None
    amount: float
    accounts: pd.DataFrame  # the region's supply and use, with their evidence
    moves: tuple[Move, ...]

    @property
    def headline(self) -> str:
        if self.partner is not None:
            return f"Product {self.product}: modelled flow from {self.region} to {self.partner}"
        kind = "surplus" if self.amount > 0 else "deficit"
        return f"Product {self.product}: {kind} in {self.region}"


def suggest(staged: Staged, most: int) -> list[Suggestion]:
    """The largest imbalances and, when those run out, the largest flows that no firm data backs.

    There is one suggestion a product, so any of the drafts may be taken together. An imbalance
    counts as far as the indifference step leaves it, since that step has a rule of its own.
    """
    require_stage(staged.run, "initial", "Suggesting fiches")
    space, evidence = staged.space, Evidence(staged)
    state = balance(staged, staged.dataset.fiches)
    smallest = _SMALLEST * tolerance(staged.load("national", NationalTables))
    first, left = state.imbalance("eqfiches").data, state.imbalance("indifference").data
    corrected = state.flows["eqfiches"].data
    gaps = left.clip(first.clip(max=0), first.clip(min=0))

    def accounts(p: int, r: int) -> pd.DataFrame:
        return with_evidence(evidence, state.tables, corrected, r, p)

    found, sizes, cuttable = [], np.abs(gaps).max(1), _cuttable(staged)
    for p in np.argsort(-sizes, kind="stable")[: min(most, (sizes > smallest).sum())]:
        r = int(np.abs(gaps[p]).argmax())
        moves = tuple(
            (space.regions[origin], space.regions[to], _rounded_down(change))
            for origin, to, change in _moves(state, gaps[p], cuttable[p], p, r)
            if abs(change) > 0.01 * smallest
        )
        found.append(
            Suggestion(space.products[p], space.regions[r], None, gaps[p, r], accounts(p, r), moves)
        )

    is_modelled = np.array([not evidence.is_observed(code) for code in space.products])
    flows = staged.load("flows", Flows).flows.data
    sizes = flows.max((1, 2)) * (is_modelled & (sizes <= smallest))
    for p in np.argsort(-sizes, kind="stable")[: min(most - len(found), (sizes > smallest).sum())]:
        r, s = map(int, np.unravel_index(flows[p].argmax(), flows[p].shape))
        origin, to, amount = space.regions[r], space.regions[s], corrected[p, r, s]
        both_ways = ((origin, to, 0.0), (to, origin, 0.0))
        found.append(Suggestion(space.products[p], origin, to, amount, accounts(p, r), both_ways))
    return found


def _cuttable(staged: Staged) -> Floats:
    """The least that each flow holds while the fiches are applied, so a cut fits in any order."""
    least = staged.load("initial", Flows).flows.data
    for fiche in after_each_fiche(staged):
        least = np.minimum(least, fiche.flows)
    return least


def _moves(
    state: Balancing, gaps: Floats, cuttable: Floats, p: int, region: int
) -> list[tuple[int, int, float]]:
    """Pair a region with its largest opposites, without carrying any of them past zero.

    The side in surplus sends more, within its cap. Beyond that, the flow towards it is cut.
    """
    room, sign = state.balances.room(state.flows["indifference"]).data[p], np.sign(gaps[region])
    opposite = (-sign * gaps).clip(min=0)
    wanted, moves = abs(gaps[region]), []
    for other in map(int, np.argsort(-opposite, kind="stable")[:_MOST_PARTNERS]):
        sender, receiver = (region, other) if sign > 0 else (other, region)
        amount = min(wanted, opposite[other])
        sent = min(amount, room[sender])
        cut = min(amount - sent, cuttable[receiver, sender])
        room[sender] -= sent
        wanted -= sent + cut
        moves += [(sender, receiver, sent), (receiver, sender, -cut)]
    return moves


def _rounded_down(amount: float) -> float:
    """To four digits, towards zero, so that rounding never overshoots.

    >>> _rounded_down(-12345.9), _rounded_down(0.099999)
    (-12340.0, 0.09999)
    """
    return float(_DIGITS.create_decimal_from_float(amount))
