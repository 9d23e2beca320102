"""Plain words for the codes and the names that staged tables hold.

A name that is not listed here is shown as it stands, so a run of any version can be read.
"""

import re
from collections.abc import Iterable

from pipeline.accounts import codes
from pipeline.accounts.codes import NAMES

BALANCING_STEPS = dict(
    zip(
        codes.BALANCING_STEPS,
        (
            "before the four balancing steps",
            "after the statisticians' correction sheets",
            "after sharing out collective services",
            "after sending surpluses to regions in deficit",
            "after cutting flows to regions still in surplus",
        ),
        strict=True,
    )
)
"""How far balancing has come at each step."""

PAPER = "the paper that irio follows: Avonds, Hertveldt and Van den Cruyce (2021)"
FICHE = "A fiche is a statistician's correction sheet, which moves amounts and gives a reason."
KEY = "A key splits a national figure over the regions in proportion to something else."

_CLASSIFICATIONS = {
    "coicop": "purpose (COICOP)",
    "cofog": "function (COFOG)",
    "ebops": "type of service (EBOPS)",
}
_TABLES = {
    "specific_sources": "figures for what the surveys leave out",
    "budget_survey": "the household budget survey",
    "coicop_products": "national consumption by purpose and product",
    "cofog_products": "national consumption by function and product",
    "regional_government": "the services of each region's own government",
    "investment": "national investment by product and industry",
    "trade_additions": "trade that customs do not record",
    "service_trade": "statistics of trade in services",
    "regional_taxes": "the regions' own taxes and subsidies",
    "tourism": "national tourism spending",
    "commuting": "numbers of commuters",
    "freight": "freight statistics",
    "distances": "given distances",
    "earlier_trade": "another year's trade",
    "known_flows": "known flows between regions",
}
_SOURCES = {
    **{table: f"{words} ({table})" for table, words in _TABLES.items()},
    "turnover": "the turnover survey",
    "purchases": "the purchase survey",
    "special_products": "surveys of single products",
    "vat": "the VAT file",
    "customs": "customs records",
    "vat and customs": "the VAT file and customs records",
    "merchanting": "records of goods bought and resold abroad",
    "gravity": "the gravity model",
    "the national matrix": "given in the dataset",
    "the product's use": "use of each product",
    "the product's output": "output of each product",
    "the product's output; for re-exports, the output of trade": (
        "output of each product (for re-exports: its traders' output)"
    ),
    "each margin's output": "output of each margin",
    "the first estimate of regional supply": "supply of each product as first estimated",
}


def plain(recorded: str) -> str:
    """A source, a key or a fit, from the name under which a run recorded it.

    >>> plain("total B6N"), plain("P1 by total"), plain("vat, for 3 products")
    ('total disposable income', 'total output', 'the VAT file, for 3 products')
    >>> plain("P31S14 by coicop and product")
    'household consumption by purpose (COICOP) and product'
    """
    source, comma, rest = recorded.partition(", for ")
    if source in _SOURCES:
        return f"{_SOURCES[source]}{comma}{rest}"
    words = NAMES | _CLASSIFICATIONS
    ordered = re.sub(r"^(\S+) by total$", r"total \1", recorded)
    return " ".join(words.get(word, word) for word in ordered.split(" "))


def legend(shown: Iterable[str]) -> str:
    """The name of each ESA code among these, once.

    >>> legend(["P1", "10", "P7R", "P1"])
    'P1: output. P7R: purchases from other regions.'
    """
    return " ".join(f"{code}: {NAMES[code]}." for code in dict.fromkeys(shown) if code in NAMES)


def joined(parts: Iterable[str]) -> str:
    """
    >>> joined("abc"), joined("a"), joined("")
    ('a, b and c', 'a', '')
    """
    *first, last = list(parts) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def possessive(name: str) -> str:
    """
    >>> print(possessive("Flanders"), possessive("Wallonia"))
    Flanders' Wallonia's
    """
    return f"{name}'" if name.endswith("s") else f"{name}'s"


def capitalised(text: str) -> str:
    """Only the first letter changes, so that codes keep their case."""
    return text[:1].upper() + text[1:]
