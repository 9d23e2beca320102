"""Tables by region, product and industry that keep the regional figures by industry."""

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Floats
from pipeline.fitting import Total
from pipeline.method.regional.figures import implied_national
from pipeline.method.regional.regionaliser import Regionaliser
from pipeline.method.regional.surveys import completed_by_key


def seeded(national: Floats, key: Floats, observed: Floats | None = None) -> Floats:
    """Spread each product's national total over regions and industries.

    Observations count first; what they do not cover goes by `key`.
    """
    regions, products, industries = key.shape

    def flat(table: Floats) -> Floats:
        return table.transpose(0, 2, 1).reshape(-1, products)

    weights = shares(flat(key), flat(np.broadcast_to(key.sum(1, keepdims=True), key.shape)))
    found = np.zeros(weights.shape) if observed is None else flat(observed).clip(min=0)
    table = completed_by_key(found, national, weights)
    return table.reshape(regions, industries, products).transpose(0, 2, 1)


def kept_by_industry(
    accounts: Regionaliser, variable: str, seed: Floats, activity: Floats, cells: bool = False
) -> Floats:
    """Fit a seed to the variable's figures by industry, keeping its national product totals.

    With `cells`, its national cells are kept too. `activity` is output by region and industry.
    """
    figures = accounts.figures(variable, "industry")
    if figures is None or not seed.any():
        return seed
    space, whole = accounts.space, seed.sum((0, 2))
    if cells:
        by_industry = seed.sum((0, 1))
        national = Total("national cells", (1, 2), seed.sum(0))
        floor = seed.sum(0) * shares(activity)[:, None]
    else:
        by_industry = implied_national(figures, seed.sum(1), whole.sum())
        national = Total("national products", (1,), whole)
        floor = whole[:, None] * ratio(activity, activity.sum())[:, None]
    held = accounts.targets(figures, by_industry, seed.sum(1), comparable=cells)
    allowed = held.allowed[:, None]
    unreached, spread = ~seed.any(1) & held.allowed, np.broadcast_to(floor.mean(0), seed.shape)
    if variable == codes.INVESTMENT:  # an industry may sell more assets than it buys
        selling = np.append(held.values < 0, False)[held.figures.lines(len(space.regions))]
        seed, floor, spread = (
            np.where(selling[:, None], -abs(x), x) for x in (seed, floor, spread)
        )
    table = accounts.fit(
        f"{variable} by product and industry",
        (seed + 1e-3 * floor * unreached[:, None]) * allowed,
        [national],
        [held.over(2)],
        floor=(floor + 1e-3 * spread) * np.where(allowed, 1, 1e-6),
        labels=[space.regions, space.products, space.industries],
    )
    accounts.record(held, table.sum(1))
    return table
