"""The doubly constrained gravity model."""

import numpy as np

from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Floats, Mask
from pipeline.fitting import Fit, ras


def gravitate(
    supply: Floats, demand: Floats, attraction: Floats, indifferent: Mask
) -> tuple[Floats, Fit]:
    """Deliveries by resource, origin, destination and buyer that meet demand.

    `supply` is by resource and origin, and is scaled to the total of `demand`, which is by
    resource, destination and buyer. Buyers who are `indifferent` take the same share of every
    origin's supply; the others follow `attraction`.
    """
    origins = shares(supply, axis=1)
    choosing = demand * ~indifferent
    count, regions, _ = demand.shape
    seed = attraction * origins[:, :, None, None]
    seed = ratio(seed, seed.sum(1, keepdims=True)) * choosing[:, None]
    result = ras(
        seed.reshape(count, regions, -1),
        origins * choosing.sum((1, 2))[:, None],
        choosing.reshape(count, -1),
    )
    pooled = origins[:, :, None, None] * np.where(indifferent, demand, 0)[:, None]
    return result.require().reshape(seed.shape) + pooled, result
