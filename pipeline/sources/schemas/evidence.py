"""The further sources of §2, and the concordances. None of them names a firm."""

from dataclasses import replace

from pipeline.accounts import codes
from pipeline.accounts.schema import Column, Schema
from pipeline.sources.schemas.columns import AMOUNT, INDUSTRY, PRODUCT, REGION, USER, VALUE

_COICOP = Column("coicop", "code", "A COICOP heading")
_EBOPS = Column("ebops", "code", "An EBOPS heading")
_SERVICE_FLOWS = (codes.SERVICE_EXPORTS, codes.SERVICE_IMPORTS)
_SHARE = Column(
    "share", "number", "The product's weight; equal weights if empty", optional=True, signed=False
)

TABLES = (
    Schema(
        "cn8_products",
        "The product of each customs code",
        (Column("cn8", "code", "A code of the Combined Nomenclature"), PRODUCT, _SHARE),
        key=("cn8", "product"),
    ),
    Schema(
        "nace_products",
        "The products that a firm of each activity may sell, goods for resale included",
        (Column("nace", "code", "A 5-digit NACE code"), PRODUCT, _SHARE),
        key=("nace", "product"),
    ),
    Schema(
        "ebops_products",
        "The products under each EBOPS heading",
        (
            _EBOPS,
            PRODUCT,
            Column(
                "variable",
                "code",
                "Exports or imports, or empty for both",
                (),
                _SERVICE_FLOWS,
                optional=True,
            ),
            _SHARE,
        ),
        key=("ebops", "product", "variable"),
    ),
    Schema(
        "service_trade",
        "Foreign trade in services by region, industry and EBOPS heading, without tourism",
        (
            REGION,
            Column("variable", "code", "Exports or imports", choices=_SERVICE_FLOWS),
            Column(
                "account",
                "code",
                "An industry, or households (P31S14)",
                ("industry",),
                (codes.HOUSEHOLDS,),
            ),
            _EBOPS,
            AMOUNT,
        ),
        key=("region", "variable", "account", "ebops"),
    ),
    Schema(
        "tourism",
        "National tourism spending. If given, the national tables are converted from the "
        "territorial to the residence concept",
        (
            Column(
                "variable",
                "code",
                "Residents abroad (P33) or non-residents here (P34, with VAT)",
                choices=(codes.RESIDENTS_ABROAD, codes.NON_RESIDENTS_HERE),
            ),
            Column("by", "code", "The classification", choices=("coicop", "product")),
            Column("code", "code", "A code of that classification"),
            AMOUNT,
        ),
        key=("variable", "by", "code"),
    ),
    Schema(
        "coicop_products",
        "National household consumption by COICOP heading and product, with VAT",
        (_COICOP, PRODUCT, AMOUNT),
        key=("coicop", "product"),
    ),
    Schema(
        "budget_survey",
        "Mean spending of a household in each region",
        (
            REGION,
            replace(_COICOP, optional=True),
            PRODUCT,
            replace(AMOUNT, doc="The spending, in any one unit", unit=""),
        ),
        key=("region", "coicop", "product"),
    ),
    Schema(
        "cofog_products",
        "National individual government consumption by COFOG heading and product",
        (Column("cofog", "code", "A COFOG heading"), PRODUCT, AMOUNT),
        key=("cofog", "product"),
    ),
    Schema(
        "regional_government",
        "Collective services of a region's own government, consumed in that region alone",
        (REGION, PRODUCT, AMOUNT),
        key=("region", "product"),
    ),
    Schema(
        "investment",
        "National investment by product and investing industry, less non-deductible VAT",
        (PRODUCT, INDUSTRY, VALUE),
        key=("product", "industry"),
    ),
    Schema(
        "regional_taxes",
        "A region's own taxes (positive) and subsidies (negative) on products: a part of D21X31",
        (
            REGION,
            PRODUCT,
            replace(
                USER, doc="The industry or final use that bears it; all if empty", optional=True
            ),
            VALUE,
        ),
        key=("region", "product", "account"),
    ),
    Schema(
        "specific_sources",
        "Output or inputs of industries or products that the surveys leave out",
        (
            REGION,
            Column(
                "variable", "code", "Output or inputs", (), (codes.OUTPUT, codes.INTERMEDIATE_USE)
            ),
            replace(INDUSTRY, doc="The industry; empty for a product's total", blank=True),
            PRODUCT,
            AMOUNT,
        ),
        key=("region", "variable", "industry", "product"),
    ),
    Schema(
        "trade_additions",
        "Foreign trade in goods that customs do not record",
        (
            REGION,
            Column(
                "variable",
                "code",
                "Exports or imports",
                (),
                (codes.GOODS_EXPORTS, codes.GOODS_IMPORTS),
            ),
            Column("kind", "code", "What it is", choices=("merchanting", "ecommerce", "other")),
            replace(INDUSTRY, doc="The trader; empty for households' own orders", optional=True),
            PRODUCT,
            AMOUNT,
        ),
        key=("region", "variable", "kind", "industry", "product"),
    ),
)
