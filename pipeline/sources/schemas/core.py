"""Classifications, national tables, regional accounts and fiches."""

from dataclasses import replace

from pipeline.accounts import codes
from pipeline.accounts.findings import ACCEPTED, Check
from pipeline.accounts.schema import ANY_UNIT, MONEY, Column, Schema
from pipeline.sources.schemas.columns import INDUSTRY, MARGIN, NATIONAL_VALUE, PRODUCT, REGION, USER

_CODE = Column("code", "code", "The code, as text")
_LABEL = Column("label", "text", "Its name", blank=True)
_CELL = ("product", "account")
_ROLES = (codes.TRADE, codes.RETAIL, codes.PUBLIC_ADMINISTRATION)
_KINDS = (codes.GOOD, codes.SERVICE, codes.MARGIN)
_CLASSIFICATIONS = ("industry", "product", "coicop", "ebops", "cofog")
REGIONAL_VARIABLES = (
    codes.OUTPUT, codes.INTERMEDIATE_USE, codes.VALUE_ADDED, codes.COMPENSATION,
    *codes.FINAL_USES, *codes.IMPORTS, codes.RESIDENTS_ABROAD, codes.NON_RESIDENTS_HERE,
    codes.DISPOSABLE_INCOME, codes.EMPLOYMENT, codes.POPULATION, codes.GDP, codes.KEY,
)  # fmt: skip
FICHE_VARIABLES = (
    codes.INFLOWS, codes.OUTFLOWS, codes.OUTPUT, codes.INTERMEDIATE_USE, codes.TRADE_MARGINS,
    *codes.EXPORTS, *codes.IMPORTS, codes.INVESTMENT,
)  # fmt: skip

TABLES = (
    Schema(
        "regions",
        "The regions",
        (_CODE, _LABEL, Column("extra_regio", "flag", "True for the extra-regio", optional=True)),
        key=("code",),
        required=True,
    ),
    Schema(
        "industries",
        "The industries",
        (
            _CODE,
            _LABEL,
            Column(
                "role",
                "code",
                "Its role, if the method treats it specially",
                (),
                _ROLES,
                optional=True,
            ),
        ),
        key=("code",),
        required=True,
    ),
    Schema(
        "products",
        "The products, margins among them",
        (_CODE, _LABEL, Column("kind", "code", "What it is", choices=_KINDS)),
        key=("code",),
        required=True,
    ),
    Schema(
        "supply",
        "The national supply table",
        (
            PRODUCT,
            Column(
                "account",
                "code",
                "An industry (output at basic prices), imports (P71, P72), net taxes (D21X31), "
                "or a margin product (that margin on the product)",
                ("industry", "margin"),
                (*codes.IMPORTS, codes.NET_TAXES),
            ),
            NATIONAL_VALUE,
        ),
        key=_CELL,
        required=True,
    ),
    Schema(
        "use",
        "The national use table, at purchasers' prices less any VAT given as D211",
        (PRODUCT, USER, NATIONAL_VALUE),
        key=_CELL,
        required=True,
    ),
    Schema(
        "primary_inputs",
        "Non-deductible VAT by user, and value added by industry",
        (
            Column("component", "code", "The row", choices=(codes.VAT, *codes.COMPONENTS)),
            USER,
            NATIONAL_VALUE,
        ),
        key=("component", "account"),
        required=True,
    ),
    Schema(
        "regional_accounts",
        "Regional figures, by whose shares the national tables are split",
        (
            REGION,
            Column("variable", "code", "What is measured", choices=REGIONAL_VARIABLES),
            Column("by", "code", "The classification", choices=("total", *_CLASSIFICATIONS)),
            Column(
                "code",
                "code",
                "A code or a group of that classification; empty for a total",
                blank=True,
            ),
            Column(
                "value",
                "number",
                "The figure; empty where it is suppressed",
                blank=True,
                unit=ANY_UNIT,
            ),
        ),
        key=("region", "variable", "by", "code"),
        required=True,
        unit_by="variable",
    ),
    Schema(
        "groups",
        "Groups of codes that regional figures refer to",
        (
            Column("by", "code", "The classification", choices=_CLASSIFICATIONS),
            Column("group", "code", "The group"),
            Column("code", "code", "One of its members"),
        ),
        key=("by", "group", "code"),
    ),
    Schema(
        "places",
        "Where the regions lie: one or more places each",
        (
            REGION,
            Column("place", "text", "Its name"),
            Column("latitude", "number", "Degrees north", unit="degrees"),
            Column("longitude", "number", "Degrees east", unit="degrees"),
            Column(
                "population",
                "number",
                "Its inhabitants",
                optional=True,
                signed=False,
                unit=ANY_UNIT,
            ),
            Column("area_km2", "number", "Its area", optional=True, signed=False, unit="km2"),
        ),
        key=("region", "place"),
    ),
    Schema(
        "use_imports", "The imported part of each use", (PRODUCT, USER, NATIONAL_VALUE), key=_CELL
    ),
    Schema("use_taxes", "The net taxes in each use", (PRODUCT, USER, NATIONAL_VALUE), key=_CELL),
    Schema(
        "use_margins",
        "The margins in each use",
        (PRODUCT, USER, MARGIN, NATIONAL_VALUE),
        key=(*_CELL, "margin"),
    ),
    Schema(
        ACCEPTED,
        "Findings of the plausibility checks that are known to be right, and so stop warning",
        (
            Column("check", "code", "The check", choices=tuple(check.code for check in Check)),
            Column(
                "place", "text", "The place, as the warning gives it; empty for all", optional=True
            ),
            Column("reason", "text", "Why the figures are right"),
        ),
        key=("check", "place"),
    ),
)

FICHE = Schema(
    "fiche",
    "One correction sheet: signed changes to the regional tables, with their reason",
    (
        Column("variable", "code", "What changes", choices=FICHE_VARIABLES),
        REGION,
        PRODUCT,
        replace(INDUSTRY, doc="The industry, for P1 and P2", optional=True),
        replace(MARGIN, doc="The margin product, for MG", optional=True),
        Column("partner", "code", "The other region of a flow", ("region",), optional=True),
        Column("change", "number", "The signed change, in the dataset's unit", unit=MONEY),
        Column("reason", "text", "The reason, on at least one line", blank=True),
    ),
)
