"""The size of the model's errors, from tables that its coefficients were not fitted on.

An error is the standard deviation of a logarithm. The gap between a table and the model is taken
apart from the top down: the country's level, each product, each region, each product in each
region, and what is left of each route. A gap in flows counts as the error in the home odds that
would cause it. Each level's gaps hold a part of those below it, so the errors of the odds are
then scaled together, until the 90% range holds 90% of the tables' trade.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pipeline.accounts import families
from pipeline.accounts.labelled import at, plain
from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats, Mask
from pipeline.method.trade.attraction import DECAY, STEP, TradeModel
from pipeline.method.uncertainty.intervals import NORMAL_REACH, QUANTILES
from pipeline.review.calibration.case import Case

_ENOUGH_REGIONS = 5  # with fewer, the errors of regions and routes run together
_ENOUGH_SELLERS = 5
_LARGEST = 3.0
_FACTORS = np.arange(0.5, 2, 0.01).tolist()
_OF_ROUTES = (families.DECAY_ERROR, families.ROUTE_ERROR)
_MEAN_SIZE = np.sqrt(2 / np.pi)  # of a standard normal value
_ORIGIN, _SELLER, _DESTINATION = range(3)

Sizes = tuple[float, float]
"""The mean size of some gaps, and the mean size that an error of one would give them."""


@dataclass(frozen=True)
class Prediction:
    """A table left out. The arrays are laid out as the case's flows are."""

    case: Case
    flows: Floats
    by_odds: Floats  # each flow's elasticity to the home odds
    by_decay: Floats  # and to the distance decay
    thinness: Floats  # the factors of ten by which it is smaller than its seller's market

    @classmethod
    def of(cls, case: Case, model: TradeModel) -> Self:
        flows = case.flows(model).clip(min=0)
        by_odds, by_decay = (
            ratio(case.flows(model.shifted(STEP, *shifts)) - flows, STEP * flows)
            for shifts in (families.REACHES, (DECAY,))
        )
        market = case.truth.cells.sum((0, 2, 3))[:, None]
        return cls(case, flows, by_odds, by_decay, -np.log10(ratio(flows, market).clip(1e-9, 1)))

    @property
    def is_good(self) -> Mask:
        """Whether each seller makes mostly goods."""
        goods = plain(at(self.case.model.products.reach, reach=families.GOODS), "product")
        made = np.einsum("ops,po->ps", self.case.sellers, self.case.scored)
        return (goods @ made > made.sum(0) / 2)[:, None]

    def sizes(self) -> Iterator[tuple[str, Sizes]]:
        """Those of each error that the table can show."""
        flows, true = self.flows, self.case.true * (self.flows > 0)

        def taken_out(*over: int, part: float = 1.0) -> tuple[Floats, Floats, Floats]:
            """True and modelled sums, and their elasticity. The flows are then scaled to agree."""
            nonlocal flows
            given, modelled, change = (
                x.sum(over, keepdims=True) for x in (true, flows, flows * self.by_odds)
            )
            flows = flows * ratio(given, modelled)
            return given, modelled, part * ratio(change, modelled)

        yield families.COUNTRY_ERROR, _sizes(*taken_out(_ORIGIN, _SELLER, _DESTINATION))
        if has_products := flows.shape[_SELLER] >= _ENOUGH_SELLERS:
            gaps = taken_out(_ORIGIN, _DESTINATION)
            yield families.GOOD_ERROR, _sizes(*gaps, among=self.is_good)
            yield families.SERVICE_ERROR, _sizes(*gaps, among=~self.is_good)
        if self.case.regions < _ENOUGH_REGIONS:
            return
        # A flow has two ends, and the odds of each have half of the effect.
        yield families.REGION_ERROR, _sizes(*taken_out(_ORIGIN, _SELLER, part=0.5))
        if not has_products:
            return
        yield families.MARKET_ERROR, _sizes(*taken_out(_ORIGIN, part=0.5))
        if not self.case.truth.pooled:
            taken_out(_DESTINATION)
            yield families.ROUTE_ERROR, _sizes(true, flows, self.thinness)
            tilt = self.by_decay
            for axis in (_ORIGIN, _DESTINATION):
                tilt = tilt - ratio(*(x.sum(axis, keepdims=True) for x in (flows * tilt, flows)))
            if information := (flows * tilt**2).sum():
                missed = abs(((true - flows) * tilt).sum()) / information
                yield families.DECAY_ERROR, (missed, _MEAN_SIZE)

    def surprises(self, errors: Mapping[str, float]) -> tuple[Floats, Floats]:
        """Each true flow's gap over the error expected of it, and its share of the table."""
        country, good, service, region, market, decay, route = (errors[n] for n in families.ERRORS)
        product = np.where(self.is_good, good, service)
        variance = (
            (country**2 + product**2 + (region**2 + market**2) / 2) * self.by_odds**2
            + (decay * self.by_decay) ** 2
            + (route * self.thinness) ** 2
        )
        true, both = self.case.true, (self.case.true > 0) & (self.flows > 0) & (variance > 0)
        gaps = np.log(true[both] / self.flows[both])
        return abs(gaps) / np.sqrt(variance[both]), self.case.weight * true[both] / true.sum()


def left_out_errors(predictions: Sequence[Prediction]) -> dict[str, float]:
    """The errors that some table can show, pooled. Only a full set of them can be scaled.

    They are measured on n tables, so for one more they are widened by the root of 1 + 1 / n.
    """
    sums: dict[str, Floats] = defaultdict(lambda: np.zeros(2))
    for prediction in predictions:
        for name, sizes in prediction.sizes():
            sums[name] += prediction.case.weight * np.array(sizes)
    errors = {name: float(found / unit) for name, (found, unit) in sums.items() if unit > 0}
    if len(errors) == len(families.ERRORS):
        errors = _scaled_to_cover(predictions, errors)
    tables = sum(prediction.case.weight for prediction in predictions)
    return {name: min(error * (1 + 1 / tables) ** 0.5, _LARGEST) for name, error in errors.items()}


def _scaled_to_cover(
    predictions: Sequence[Prediction], errors: Mapping[str, float]
) -> dict[str, float]:
    """The errors of the home odds, times the least factor that covers enough, or the greatest."""
    for factor in _FACTORS:
        scaled = {n: error * (1 if n in _OF_ROUTES else factor) for n, error in errors.items()}
        found = [prediction.surprises(scaled) for prediction in predictions]
        surprises, weights = map(np.concatenate, zip(*found, strict=True))
        inside = weights[surprises <= NORMAL_REACH].sum()
        if inside >= (QUANTILES["high"] - QUANTILES["low"]) * weights.sum():
            break
    return scaled


def _sizes(true: Floats, modelled: Floats, effect: Floats, among: Mask | bool = True) -> Sizes:
    """Means by value, over the sums that both have. Squares would let a few sums settle all."""
    weights = (true + modelled) * (true > 0) * (modelled > 0)
    gaps = np.log(np.where(weights > 0, ratio(true, modelled), 1)).clip(-_LARGEST, _LARGEST)
    weights = ratio(weights, weights.sum()) * among
    return float((weights * abs(gaps)).sum()), _MEAN_SIZE * float((weights * abs(effect)).sum())
