"""How far each fit moved its seed."""

import pandas as pd

from pipeline.review.report.charts import bars
from pipeline.review.report.content import Block, Figure, Fold, Table
from pipeline.review.report.evidence import NAMES
from pipeline.review.report.facts import Facts, coded
from pipeline.review.report.formats import counted, number, percent, tick, tiny

_CONVERGED = "converged"
_VISIBLE = 5e-4
_DRAWN = 30
_BY_PRODUCT = {"gravity": "Modelled trade", "allocation": "Allocation to users"}


def fits_section(facts: Facts) -> list[Block]:
    fits = facts.staged.log("fits")
    if fits.empty:
        return []
    unmet = int((fits["status"] != _CONVERGED).sum())
    text = (
        "A fit scales a first estimate, its seed, until it meets known totals. The further it has "
        "to move the seed, the more the result owes to the totals and the less to the seed. "
        f"This run made {counted(len(fits), 'fit')}, and "
        + (f"{unmet} did not converge." if unmet else "every one converged.")
    )
    blocks: list[Block] = [text]
    groups = fits.groupby("fit", sort=False)["moved"].agg(["median", "size"])
    moved = groups[groups["median"] >= _VISIBLE].nlargest(_DRAWN, "median")
    if len(moved):
        labels = [_title(name) + (" *" if size > 1 else "") for name, size in moved["size"].items()]
        chart = bars(labels, moved["median"].tolist(), percent, lambda x: f"{tick(100 * x)}%")
        note = (
            "* The median of several fits, one for each product. "
            if moved["size"].max() > 1
            else ""
        )
        if len(moved) < len(groups):
            note += "The other fits moved their seeds less, or not at all."
        unit = facts.captioned("Sum of absolute changes, as a share of the seed")
        blocks.append(Figure("How far each fit moved its seed", chart, unit, note))
    return [*blocks, Fold("Every fit, the furthest moved first", [_table(facts, fits)])]


def _title(fit: str) -> str:
    """
    >>> _title("P51 by product"), _title("gravity")
    ('Investment by product', 'Modelled trade')
    """
    first, space, rest = fit.partition(" ")
    return _BY_PRODUCT.get(fit) or f"{NAMES.get(first, first)}{space}{rest}"


def _table(facts: Facts, fits: pd.DataFrame) -> Table:
    products = facts.names("products")
    rows = [
        [
            _title(fit.fit),
            coded(fit.product, products.get(fit.product, fit.product)),
            fit.status,
            number(fit.iterations),
            tiny(fit.gap),
            percent(fit.moved),
        ]
        for fit in fits.sort_values("moved", ascending=False, kind="stable").itertuples()
    ]
    head = ["Fit", "Product", "Status", "Iterations", "Largest relative gap", "Seed moved"]
    return Table("Fits", head, rows, labels=3)
