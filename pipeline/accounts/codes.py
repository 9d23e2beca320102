"""ESA 2010 codes and the other fixed names of the tables, each written once."""

OUTPUT = "P1"
INTERMEDIATE_USE = "P2"
VALUE_ADDED = "B1G"
TRADE_MARGINS = "MG"

HOUSEHOLDS = "P31S14"
NON_PROFITS = "P31S15"
GOVERNMENT_INDIVIDUAL = "P31S13"
GOVERNMENT_COLLECTIVE = "P32S13"
INVESTMENT = "P51"
INVENTORIES = "P52"
GOODS_EXPORTS = "P61"
SERVICE_EXPORTS = "P62"
CONSUMPTION = (HOUSEHOLDS, NON_PROFITS, GOVERNMENT_INDIVIDUAL, GOVERNMENT_COLLECTIVE)
EXPORTS = (GOODS_EXPORTS, SERVICE_EXPORTS)
FINAL_USES = (*CONSUMPTION, INVESTMENT, INVENTORIES, *EXPORTS)

GOODS_IMPORTS = "P71"
SERVICE_IMPORTS = "P72"
IMPORTS = (GOODS_IMPORTS, SERVICE_IMPORTS)
OUTFLOWS = "P6R"
INFLOWS = "P7R"

RESIDENTS_ABROAD = "P33"
NON_RESIDENTS_HERE = "P34"

NET_TAXES = "D21X31"
VAT = "D211"

COMPENSATION = "D1"
OTHER_TAXES = "D29"
OTHER_SUBSIDIES = "D39"
DEPRECIATION = "P51C"
OPERATING_SURPLUS = "B2A3N"
VALUE_ADDED_PARTS = (COMPENSATION, OTHER_TAXES, OTHER_SUBSIDIES, DEPRECIATION, OPERATING_SURPLUS)
COMPONENTS = (*VALUE_ADDED_PARTS, VALUE_ADDED)

DISPOSABLE_INCOME = "B6N"
EMPLOYMENT = "EMP"
POPULATION = "POP"
GDP = "GDP"
KEY = "KEY"  # any indicator of where industries lie

# Kinds of product.
GOOD = "good"
SERVICE = "service"
MARGIN = "margin"

# Roles of an industry. A retailer is a trader too.
TRADE = "trade"
RETAIL = "retail"
PUBLIC_ADMINISTRATION = "public_administration"

# Blocks of the interregional tables.
DOMESTIC_BLOCK = "domestic"
IMPORTS_BLOCK = "imports"
TAXES_BLOCK = "taxes"
VALUE_ADDED_BLOCK = "value_added"

BALANCING_STEPS = ("initial", "eqfiches", "indifference", "csdp", "sdpmin")

NAMES = {
    VALUE_ADDED: "value added",
    OUTPUT: "output",
    INTERMEDIATE_USE: "intermediate use",
    COMPENSATION: "compensation of employees",
    OTHER_TAXES: "other taxes on production",
    OTHER_SUBSIDIES: "other subsidies on production",
    DEPRECIATION: "consumption of fixed capital",
    OPERATING_SURPLUS: "net operating surplus and mixed income",
    EMPLOYMENT: "employment",
    TRADE_MARGINS: "margins",
    HOUSEHOLDS: "household consumption",
    NON_PROFITS: "non-profits' consumption",
    GOVERNMENT_INDIVIDUAL: "individual government consumption",
    GOVERNMENT_COLLECTIVE: "collective government consumption",
    INVESTMENT: "investment",
    INVENTORIES: "changes in inventories",
    GOODS_EXPORTS: "exports of goods",
    SERVICE_EXPORTS: "exports of services",
    GOODS_IMPORTS: "imports of goods",
    SERVICE_IMPORTS: "imports of services",
    RESIDENTS_ABROAD: "residents' spending abroad",
    NON_RESIDENTS_HERE: "foreign visitors' spending",
    NET_TAXES: "taxes less subsidies on products",
    VAT: "non-deductible VAT",
    OUTFLOWS: "sales to other regions",
    INFLOWS: "purchases from other regions",
    DISPOSABLE_INCOME: "disposable income",
    POPULATION: "population",
    KEY: "the indicator of where industries lie",
}


def named(code: str) -> str:
    """A variable as a message names it.

    >>> named(VALUE_ADDED), named(GDP)
    ('value added (B1G)', 'GDP')
    """
    return f"{NAMES[code]} ({code})" if code in NAMES else code
