"""Which table lists the codes of each classification."""

from collections.abc import Mapping

import pandas as pd

from pipeline.accounts import codes

CODE_TABLES = {
    "region": "regions",
    "industry": "industries",
    "product": "products",
    "margin": "products",
    "coicop": "coicop_products",
    "cofog": "cofog_products",
    "ebops": "ebops_products",
    "cn8": "cn8_products",
    "nace": "nace_products",
}


def known_codes(tables: Mapping[str, pd.DataFrame]) -> dict[str, list[str]]:
    """The codes of each classification whose table is among `tables`, in the user's order."""
    known = {}
    for name, home in CODE_TABLES.items():
        if home in tables:
            table = tables[home]
            if name == "margin":
                table = table[table["kind"] == codes.MARGIN]
            column = table[name if name in table and "code" not in table else "code"]
            known[name] = [code for code in column.unique().tolist() if code]
    return known
