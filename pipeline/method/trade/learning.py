"""What is known of some flows moves the model of all the others.

Four shifts are learnt: of the home odds of goods, of traded services and of local services, and of
the distance decay. They start at zero, with the model's errors as their spread. Each goes towards
the evidence as far as that is the more certain, so a single thin flow moves little, and a region's
whole inflows move much. This is Bayes's rule for normal errors, by Gauss-Newton.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.errors import listed
from pipeline.accounts.journal import Journal
from pipeline.accounts.labelled import Array, full, plain, rows_where
from pipeline.accounts.space import Floats
from pipeline.method.trade.advice import worth_knowing
from pipeline.method.trade.attraction import SHIFT, TradeModel
from pipeline.method.trade.errors import OTHER_SHIFT, TradeErrors
from pipeline.method.trade.lines import Lines
from pipeline.method.trade.markets import Markets
from pipeline.method.trade.response import Response
from pipeline.method.trade.sightings import Sighting, noise_of, sightings

_BEYOND_BELIEF = 20.0  # times the model's figure, or less than that part of it
_MOST_SHIFT = 4.0  # in its own errors
_MOST_ROUNDS, _SETTLED = 5, 0.03


def learn(
    dataset: Dataset, markets: Markets, model: TradeModel, recorded: Array | None, journal: Journal
) -> TradeModel:
    """The model with its shifts learnt. `recorded` has the VAT file's products."""
    lines, collective = Lines.of(markets), markets.collective_flows()
    if len(dataset.space.regions) < 2 or not len(lines.is_imported):
        return model
    errors = TradeErrors.of(dataset)
    response = Response.of(model, lines, collective)
    seen = []
    if dataset.settings.trade.learn:
        seen = _believable(
            sightings(dataset, model, response.deliveries, recorded), response, journal
        )
    first, prior = response, plain(errors.of_shifts, SHIFT, OTHER_SHIFT)
    covariance, limit = prior, _MOST_SHIFT * np.sqrt(prior.diagonal())
    for _ in range(_MOST_ROUNDS if seen else 0):
        before = plain(model.shifts, SHIFT)
        slopes, unexplained = response.of_sums([one.weights for one in seen], errors)
        spread = slopes @ prior @ slopes.T + unexplained + noise_of(seen)
        gain = np.linalg.solve(spread, slopes @ prior).T
        shifts = (gain @ (_gaps(seen, response) + slopes @ before)).clip(-limit, limit)
        covariance = prior - gain @ slopes @ prior
        if np.abs(shifts - before).max() < _SETTLED:
            break
        model = replace(model, shifts=Array(shifts, [SHIFT]))
        response = Response.of(model, lines, collective)

    _record(seen, first, response, journal)
    rows = pd.DataFrame({"shift": SHIFT.labels, "factor": np.exp(plain(model.shifts, SHIFT))})
    rows["error_before"], rows["error"] = (np.sqrt(x.diagonal()) for x in (prior, covariance))
    doc = "What evidence multiplied the home odds and the distance decay by, and the errors left"
    journal.exhibit("learnt", rows, doc)
    rows = rows_where(
        full([SHIFT, OTHER_SHIFT], True), value=Array(covariance, [SHIFT, OTHER_SHIFT])
    )
    journal.exhibit("learnt_covariance", rows, "How those errors go together, for the draws")
    modelled = True if recorded is None else ~recorded.any("from_region", "to_region")
    if (advice := worth_knowing(response, errors, seen, modelled)) is not None:
        doc = "Figures for known_flows, and the error that each would leave in the modelled volume"
        journal.exhibit("worth_knowing", advice, doc)
    return model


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
