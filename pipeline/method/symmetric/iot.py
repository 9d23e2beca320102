"""The fixed product sales structure, with each region's own market shares (§3.4)."""

import numpy as np

from pipeline.accounts.shares import normalised
from pipeline.accounts.space import Floats


def industry_rows(output: Floats, use: Floats) -> Floats:
    """Z_rs = D_r U_rs, and likewise final use, for any number of origins r.

    `output` is by origin, product and industry, and `use` by origin, product, destination and
    account. The result has industries in the place of products. A region that makes none of a
    product can only pass on a negative use of it, which nets to zero; that goes by industry size.
    """
    origins, products, *users = use.shape
    output = np.where(output.any(2, keepdims=True), output, output.sum(1, keepdims=True))
    rows = np.matmul(normalised(output).swapaxes(-1, -2), use.reshape(origins, products, -1))
    return rows.reshape(origins, -1, *users)
