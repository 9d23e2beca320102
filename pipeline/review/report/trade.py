"""Trade between regions."""

from pipeline.accounts.space import Floats
from pipeline.review.report.charts import bars
from pipeline.review.report.content import Block, Figure, Fold, Table
from pipeline.review.report.facts import MOST_REGIONS, Facts, coded, largest, stage_title
from pipeline.review.report.formats import amounts, percent
from pipeline.review.report.heatmap import heat_map

_MOST_WITH_NUMBERS = 8
_PRODUCTS = 15


def trade_section(facts: Facts) -> list[Block]:
    if facts.flows is None:
        return []
    pairs = facts.flows.sum(0)
    if not pairs.any():
        return ["There is no trade between regions."]
    origin, destination = map(facts.region, divmod(int(pairs.argmax()), len(pairs)))
    text = (
        f"Regions deliver {facts.money(pairs.sum())} to one another. The largest flow goes from "
        f"{origin} to {destination}, and is "
        f"{percent(pairs.max(), pairs.sum())} of the whole. Flows include trade margins and "
        "imported goods that a region passes on, but no taxes."
    )
    if facts.flows_stage != "interregional":
        stage = stage_title(facts.flows_stage or "")
        text += f" They are not final: they come from the stage “{stage}”."
    products = Fold("The most traded products", [_products(facts, facts.flows.sum((1, 2)))])
    return [text, _matrix(facts, pairs), _balances(facts, pairs), products]


def _matrix(facts: Facts, pairs: Floats) -> Figure:
    few = len(pairs) <= _MOST_WITH_NUMBERS
    rows = [(name, 1) for name in facts.regions]
    columns = [(code, 1) for code in facts.staged.space.regions]
    return Figure(
        "Who delivers to whom",
        heat_map(pairs, rows, columns, amounts(pairs) if few else None),
        facts.unit,
        "Rows deliver and columns receive. Deliveries within a region are left out.",
    )


def _balances(facts: Facts, pairs: Floats) -> Figure:
    sent, received = pairs.sum(1), pairs.sum(0)
    top = largest(sent + received, MOST_REGIONS)
    return Figure(
        "What each region receives and delivers",
        bars(
            [facts.regions[n] for n in top],
            [received[top].tolist(), sent[top].tolist()],
            amounts(sent),
            ("From other regions (P7R)", "To other regions (P6R)"),
        ),
        facts.unit,
        f"The {len(top)} of {len(pairs)} regions that trade most." if len(top) < len(pairs) else "",
    )


def _products(facts: Facts, totals: Floats) -> Table:
    names, show = [coded(*entry) for entry in facts.names("products").items()], amounts(totals)
    rows = [
        [names[n], show(totals[n]), percent(totals[n], totals.sum())]
        for n in largest(totals, _PRODUCTS)
        if totals[n]
    ]
    return Table(
        "Flows between regions, by product", ["Product", "Flows", "Share"], rows, facts.unit
    )
