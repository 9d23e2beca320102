"""The confidential extracts in firms/. They have no keys: duplicates are counted, not refused."""

from dataclasses import replace

from pipeline.accounts import codes
from pipeline.accounts.schema import MONEY, Column, Schema
from pipeline.sources.schemas.columns import INDUSTRY, MARGIN, PRODUCT, REGION, VALUE

_FIRM = Column("firm", "code", "The firm's identifier")
_SITE = Column(
    "establishment", "code", "The firm's establishment; empty for the whole firm", optional=True
)
_SURVEY = (
    Column("atypical", "flag", "True if the firm's answers stand for no other firm", optional=True),
    Column("weight", "number", "The firm's survey weight; 1 if empty", optional=True, signed=False),
)

TABLES = (
    Schema(
        "register",
        "The business register",
        (
            _FIRM,
            replace(INDUSTRY, blank=True),
            Column("nace", "code", "Its 5-digit NACE code", optional=True),
            Column("sector", "code", "Its institutional sector, such as S11", optional=True),
            replace(REGION, doc="The region of its head office", optional=True),
            Column(
                "fiscal_representative",
                "flag",
                "True if it trades for non-residents",
                optional=True,
            ),
            Column("non_resident", "flag", "True if it is not a resident unit", optional=True),
            Column(
                "output", "number", "Its output, or else its turnover", optional=True, unit=MONEY
            ),
        ),
    ),
    Schema(
        "establishments",
        "Where each firm pays its wages",
        (
            _FIRM,
            REGION,
            Column("wages", "number", "The establishment's wage bill"),
            replace(_SITE, doc="Its identifier within the firm, if other extracts name it"),
        ),
    ),
    Schema(
        "turnover",
        "The turnover survey: output by product, and margins by traded product",
        (
            _FIRM,
            PRODUCT,
            replace(
                MARGIN,
                doc="A margin product, if the value is that margin earned on the product",
                optional=True,
            ),
            VALUE,
            *_SURVEY,
            _SITE,
        ),
    ),
    Schema(
        "purchases",
        "The purchase survey: intermediate use by product, without goods for resale",
        (_FIRM, PRODUCT, VALUE, *_SURVEY, _SITE),
    ),
    Schema(
        "special_products",
        "Surveys of single products, such as research and development",
        (
            _FIRM,
            Column(
                "variable", "code", "Output or inputs", (), (codes.OUTPUT, codes.INTERMEDIATE_USE)
            ),
            PRODUCT,
            VALUE,
            _SITE,
        ),
    ),
    Schema(
        "customs",
        "Customs lines",
        (
            _FIRM,
            Column("flow", "code", "The direction", choices=("import", "export")),
            Column("cn8", "code", "The code of the Combined Nomenclature"),
            VALUE,
            _SITE,
        ),
    ),
    Schema(
        "merchanting",
        "Goods bought and resold abroad",
        (_FIRM, PRODUCT, replace(VALUE, doc="Sales less purchases"), _SITE),
    ),
    Schema(
        "vat",
        "The VAT supplier file: sales between firms, without VAT",
        (
            Column("supplier", "code", "The seller's identifier"),
            Column("customer", "code", "The buyer's identifier"),
            VALUE,
            replace(_SITE, name="supplier_establishment", doc="The establishment that sold"),
            replace(_SITE, name="customer_establishment", doc="The establishment that bought"),
        ),
    ),
)
