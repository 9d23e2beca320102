"""Which further figure would tell most about the volume of trade."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from pipeline.accounts.labelled import Array, full, plain, rows_where
from pipeline.accounts.tables import FLOW, PAIR
from pipeline.method.trade.attraction import SHIFT
from pipeline.method.trade.errors import OTHER_SHIFT, TradeErrors
from pipeline.method.trade.response import Response
from pipeline.method.trade.sightings import KNOWN, Sighting, noise_of

# Figures that an office may find, by the columns of known_flows that they name, and how many of
# the largest are tried.
_KINDS = {("to_region",): 3, ("product",): 2, PAIR: 1}
_LEAST_SHARE = 1e-6  # of all deliveries, below which flows are only rounding


def worth_knowing(
    response: Response, errors: TradeErrors, seen: Sequence[Sighting], modelled: Array | bool
) -> pd.DataFrame | None:
    """Rows for known_flows, the best first, with the volume's error now and once each is known.

    The volume is that of the `modelled` products. None if they have no trade.
    """
    flows = response.flows * modelled
    rows = list(_largest(flows, _LEAST_SHARE * response.deliveries.sum()))
    if not rows:
        return None
    space = response.model.signs.space
    named = [[space.among(axis, row[axis]) for axis in FLOW if row[axis]] for row in rows]
    sums = [masks[0] * masks[-1] * 1.0 for masks in named]
    volume = full([space.axes["product"]], modelled) * 1.0
    slopes, spread = response.of_sums([volume, *sums, *(one.weights for one in seen)], errors)
    spread += slopes @ plain(errors.of_shifts, SHIFT, OTHER_SHIFT) @ slopes.T

    new, old = slice(1 + len(rows)), slice(1 + len(rows), None)
    explained = np.linalg.solve(spread[old, old] + noise_of(seen), spread[old, new])
    left = spread[new, new] - spread[new, old] @ explained
    (now, *shared), own = left[0], left.diagonal()[1:] + KNOWN.common**2 + KNOWN.own**2
    table = pd.DataFrame(rows).assign(
        modelled=[response.total(weights) for weights in sums],
        error_now=np.sqrt(max(now, 0)),
        error_if_known=np.sqrt((now - np.square(shared) / own).clip(min=0)),
    )
    return table.sort_values("error_if_known", kind="stable", ignore_index=True)


def _largest(flows: Array, least: float) -> Iterator[dict[str, str]]:
    for axes, count in _KINDS.items():
        sums = flows.sum(*(axis for axis in FLOW if axis not in axes))
        rows = rows_where(sums > least, value=sums).sort_values(list(axes)).nlargest(count, "value")
        for row in rows.to_dict("records"):
            yield {axis: row.get(axis, "") for axis in FLOW}
