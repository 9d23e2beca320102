"""The command irio without any work for disclosure control, to measure what that work costs.

Its releases are not safe. Use it on synthetic data alone.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from flows.cli import main
from pipeline.firms import summary, vat

BY_FIRM = {
    "GROUPING SETS ((seller, industry), (supplier), (customer))": "seller, industry",
    "industry, supplier, customer, origin": "industry, origin",
}

if __name__ == "__main__":
    summary.leading_contributions = lambda *_: None
    for part, without in BY_FIRM.items():
        assert part in vat._SUMS
        vat._SUMS = vat._SUMS.replace(part, without)
    raise SystemExit(main())
