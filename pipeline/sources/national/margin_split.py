"""Split a publisher's single table of margins into margin products."""

import numpy as np
import pandas as pd

from pipeline.accounts import nace
from pipeline.fitting import Total, fit

_UNLIKELY = 1e-3  # the weight of a margin on a product that its trade does not usually handle
_TRUST = 1e7  # of the margins by user, which rounding keeps from holding exactly


def affinity(products: pd.Series, sources: pd.Series) -> pd.DataFrame:
    """How likely each product is to carry each source product's margin, from their divisions."""
    weights = pd.DataFrame(1.0, products.index, sources.index)
    for source, span in sources.items():
        if nace.lies_in(span, "G45"):
            usual = {"C29": 10.0, "C22": 0.2, "C30": 0.2}
        elif nace.lies_in(span, "D"):
            usual = {"B": 10.0}
        else:
            continue
        weights[source] = [
            max((w for c, w in usual.items() if nace.span(c) & p), default=_UNLIKELY)
            for p in products
        ]
    return weights


def split_margins(
    carried: pd.DataFrame,
    seed: pd.DataFrame,
    totals: pd.Series,
    paid: pd.DataFrame | None = None,
) -> dict[str, pd.DataFrame]:
    """Divide each cell of `carried` (product by user) among the margins, keeping its sign.

    Each margin then adds up to its share of `totals`, and for each user as nearly as can be to
    `paid` (margin by user). `seed` (product by margin) gives the first weights.
    """
    cells = carried.to_numpy()
    weights = seed.to_numpy()[:, None, :] * totals.to_numpy()
    targets = [
        Total("cells", (0, 1), cells),
        Total("margins", (2,), totals.to_numpy() * cells.sum() / totals.sum()),
    ]
    if paid is not None:
        by_user = paid.to_numpy().T
        # Rounding may leave a user with a margin on a product, and none by margin.
        weights = weights * np.where(by_user.any(axis=1)[:, None], by_user != 0, True)
        soft = np.where(by_user != 0, by_user, np.nan)
        targets.append(Total("users", (1, 2), soft, reliability=_TRUST))
    start = cells[:, :, None] * weights / weights.sum(axis=2, keepdims=True)
    split = fit(start, targets, tolerance=1e-9).require()
    return {
        margin: pd.DataFrame(split[:, :, k], carried.index, carried.columns)
        for k, margin in enumerate(totals.index)
    }
