"""From draws to the 90% intervals of a release."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from pipeline.accounts.space import Floats, Mask

QUANTILES = {"low": 0.05, "median": 0.5, "high": 0.95}


def quantiles(draws: Floats) -> Floats:
    """The low end, the median and the high end, in the place of the first axis."""
    return np.quantile(draws, list(QUANTILES.values()), axis=0).astype(float)


def interval_rows(
    ends: Floats, shown: Mask, labels: Mapping[str, Sequence[str | None]]
) -> pd.DataFrame:
    """A long table of the cells that are `shown`, from what `quantiles` gave."""
    keys = {
        name: pd.array(codes, dtype="str").take(positions)
        for (name, codes), positions in zip(labels.items(), np.nonzero(shown), strict=True)
    }
    return pd.DataFrame(keys | dict(zip(QUANTILES, ends[:, shown], strict=True)))
