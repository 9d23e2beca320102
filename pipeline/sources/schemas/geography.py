"""Partial knowledge of the flows between regions."""

from dataclasses import replace

from pipeline.accounts.families import COEFFICIENTS
from pipeline.accounts.schema import ANY_AMOUNT, Column, Schema
from pipeline.sources.schemas.columns import AMOUNT, PRODUCT, REGION, VALUE

_FROM = replace(REGION, name="from_region", doc="The region of origin")
_TO = replace(REGION, name="to_region", doc="The region of destination")
_PAIR = ("from_region", "to_region")
_FLOW = ("product", *_PAIR)

TABLES = (
    Schema(
        "known_flows",
        "Known flows between regions, or sums of them, with margins and without taxes",
        (
            replace(PRODUCT, doc="A product; empty for all together", blank=True),
            replace(_FROM, doc="The region of origin; empty for all others together", blank=True),
            replace(
                _TO, doc="The region of destination; empty for all others together", blank=True
            ),
            AMOUNT,
        ),
        key=_FLOW,
    ),
    Schema(
        "earlier_trade",
        "Another year's flows to start from, such as the trade table of an earlier release",
        (PRODUCT, _FROM, _TO, AMOUNT),
        key=_FLOW,
    ),
    Schema(
        "freight",
        "Freight between regions, as evidence of the routes that goods take",
        (
            replace(PRODUCT, doc="A product; empty for all other goods", optional=True),
            _FROM,
            _TO,
            replace(AMOUNT, doc="Tonnes, trips or value, in any one unit", unit=ANY_AMOUNT),
        ),
        key=_FLOW,
    ),
    Schema(
        "distances",
        "Distances between regions, such as by road. One direction may stand for both",
        (
            _FROM,
            _TO,
            replace(
                AMOUNT, doc="Kilometres; from a region to itself, a mean trip in it", unit="km"
            ),
        ),
        key=_PAIR,
    ),
    Schema(
        "commuting",
        "Workers by where they live and work, those who work in their own region included",
        (
            replace(_FROM, doc="The region of residence"),
            replace(_TO, doc="The region of work"),
            replace(AMOUNT, doc="The number of workers", unit=ANY_AMOUNT),
        ),
        key=_PAIR,
    ),
    Schema(
        "trade_coefficients",
        "Coefficients of the trade model in the place of the default ones, as `irio calibrate` "
        "writes them. Any may be left out",
        (
            Column("name", "code", "A family of products, a sign or an error", (), COEFFICIENTS),
            replace(VALUE, doc="The coefficient", unit=""),
        ),
        key=("name",),
    ),
)
