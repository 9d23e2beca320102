"""What is known of some flows moves the model of all the others.

Four shifts are learnt: of the home odds of goods, of traded services and of local services, and of
the distance decay. They start at zero, with the model's errors as their spread. Each goes towards
the evidence as far as that is the more certain, so a single thin flow moves little, and a region's
whole inflows move much. This is Bayes's rule for normal errors, by Gauss-Newton.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.errors import listed
from pipeline.accounts.journal import Journal
from pipeline.accounts.labelled import Array, full, plain, rows_where
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import PAIR
from pipeline.method.trade.advice import worth_knowing
from pipeline.method.trade.attraction import SHIFT, TradeModel
from pipeline.method.trade.errors import OTHER_SHIFT, TradeErrors
from pipeline.method.trade.lines import Lines
from pipeline.method.trade.markets import Markets
from pipeline.method.trade.response import Response
from pipeline.method.trade.sightings import VAT, Sighting, noise_of, sightings

_BEYOND_BELIEF = 20.0  # times the model's figure, or less than that part of it
_MOST_SHIFT = 4.0  # in its own errors
_MOST_ROUNDS, _SETTLED = 5, 0.05


def learn(
    dataset: Dataset, markets: Markets, model: TradeModel, recorded: Array | None, journal: Journal
) -> tuple[TradeModel, TradeModel]:
    """The model with its shifts learnt, for businesses and for consumers.

    `recorded` has the deliveries of the VAT file's products. Firms buy from further away than
    households do, so that file teaches nothing about consumers.
    """
    lines = Lines.of(markets)
    if len(dataset.space.regions) < 2 or not len(lines.is_imported):
        return model, model
    errors, seen = TradeErrors.of(dataset), []
    first = Response.of(model, lines, markets.collective_flows())
    if dataset.settings.trade.learn:
        seen = _believable(sightings(dataset, model, first.deliveries, recorded), first, journal)
    last, covariance = _updated(first, errors, seen)
    _record(seen, first, last, journal)
    _record_shifts(last.model, errors.of_shifts, covariance, journal)
    modelled = True if recorded is None else ~recorded.any(*PAIR)
    if (advice := worth_knowing(last, errors, seen, modelled)) is not None:
        doc = "Figures for known_flows, and the error that each would leave in the modelled volume"
        journal.exhibit("worth_knowing", advice, doc)
    of_all = [one for one in seen if one.source != VAT]
    for_consumers = last if len(of_all) == len(seen) else _updated(first, errors, of_all)[0]
    return last.model, for_consumers.model


def _updated(
    response: Response, errors: TradeErrors, seen: Sequence[Sighting]
) -> tuple[Response, Array]:
    """The response at the likeliest shifts, and their covariance."""
    covariance = prior = plain(errors.of_shifts, SHIFT, OTHER_SHIFT)
    limit = _MOST_SHIFT * np.sqrt(prior.diagonal())
    for _ in range(_MOST_ROUNDS if seen else 0):
        before = plain(response.model.shifts, SHIFT)
        slopes, unexplained = response.of_sums([one.weights for one in seen], errors)
        spread = slopes @ prior @ slopes.T + unexplained + noise_of(seen)
        gain = np.linalg.solve(spread, slopes @ prior).T
        shifts = (gain @ (_gaps(seen, response) + slopes @ before)).clip(-limit, limit)
        covariance = prior - gain @ slopes @ prior
        response = response.at(Array(shifts, [SHIFT]))
        if np.abs(shifts - before).max() < _SETTLED:
            break
    return response, Array(covariance, [SHIFT, OTHER_SHIFT])


def _gaps(seen: Sequence[Sighting], response: Response) -> Floats:
    return np.log([one.value / max(response.total(one.weights), 1e-300) for one in seen])


def _believable(seen: list[Sighting], response: Response, journal: Journal) -> list[Sighting]:
    """A sum that is far beyond any country's is a slip, or a case apart, such as a closed route."""
    kept, doubted = [], set()
    for one in seen:
        modelled = response.total(one.weights)
        if modelled / _BEYOND_BELIEF < one.value < modelled * _BEYOND_BELIEF:
            kept.append(one)
        else:
            doubted.add(one.source.name)
    if doubted:
        journal.warn(
            f"Some figures of {listed(sorted(doubted))} are over {_BEYOND_BELIEF:g} times the "
            "trade model's, or under that part of them. The model learns nothing from those.",
            "note",
        )
    return kept


def _record(seen: Sequence[Sighting], first: Response, last: Response, journal: Journal) -> None:
    if not seen:
        return
    sums = [
        (one.source.name, one.value, first.total(one.weights), last.total(one.weights))
        for one in seen
    ]
    rows = pd.DataFrame(sums, columns=["source", "shown", "default", "learnt"])
    doc = "The trade that each source shows, and the model's for the same flows before and after"
    journal.exhibit("learnt_from", rows.groupby("source", as_index=False, sort=False).sum(), doc)


def _record_shifts(model: TradeModel, before: Array, after: Array, journal: Journal) -> None:
    rows = rows_where(
        full([SHIFT], True),
        factor=np.exp(model.shifts),
        error_before=Array(np.sqrt(before.data.diagonal()), [SHIFT]),
        error=Array(np.sqrt(after.data.diagonal().clip(min=0)), [SHIFT]),
    )
    doc = "What evidence multiplied the home odds and the distance decay by, and the errors left"
    journal.exhibit("learnt", rows, doc)
    rows = rows_where(full(after.axes, True), value=after)
    journal.exhibit("learnt_covariance", rows, "How those errors go together, for the draws")
