"""The classifications, the national tables, and the true interregional table."""

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.sample.catalogue import MARGIN_LABELS, Catalogue
from pipeline.sample.country import REGIONS
from pipeline.sample.economy import Economy
from pipeline.sample.orders import Kind
from pipeline.sample.sums import Keys, Tables, merged, sums


def classifications(catalogue: Catalogue) -> Tables:
    margins = pd.DataFrame(
        [(code, MARGIN_LABELS[code], codes.MARGIN) for code in catalogue.margins],
        columns=["code", "label", "kind"],
    )
    return {
        "industries": catalogue.industries[["code", "label", "role"]],
        "products": pd.concat([catalogue.products[margins.columns], margins]),
    }


def national_tables(economy: Economy, keys: Keys) -> Tables:
    """Supply, use and their valuation on the territorial concept. Every identity holds exactly."""
    deals = economy.deals
    here = deals.kind != Kind.RESIDENT_ABROAD
    cell = {"product": keys.product, "account": keys.account}
    imported = keys.is_import & here
    supply = [
        *(sums(v, product=made, account=keys.industry_of(by)) for by, v, made in keys.outputs()),
        *(sums(v, product=keys.product, account=margin) for _, v, margin in keys.margins()),
        sums(
            deals.basic, imported & keys.is_good, product=keys.product, account=codes.GOODS_IMPORTS
        ),
        sums(
            deals.basic,
            imported & ~keys.is_good,
            product=keys.product,
            account=codes.SERVICE_IMPORTS,
        ),
        sums(deals.tax, product=keys.product, account=codes.NET_TAXES),
    ]
    industry = keys.industry_of(economy.books.index.to_numpy())
    value_added = [
        sums(economy.books[part].to_numpy(), component=part, account=industry)
        for part in codes.VALUE_ADDED_PARTS
    ]
    vat = sums(economy.vat, component=codes.VAT, account=keys.account)
    return {
        "supply": merged(*supply),
        "use": sums(deals.paid, here, **cell),
        "primary_inputs": pd.concat([vat, *value_added]),
        "use_imports": sums(deals.basic, imported, **cell),
        "use_taxes": sums(deals.tax, None, **cell),
        "use_margins": merged(*(sums(v, None, **cell, margin=m) for _, v, m in keys.margins())),
    }


def truth(economy: Economy, keys: Keys) -> Tables:
    """Domestic deliveries at basic prices, from the industry that made them to their user.

    The table is on the residence concept, so what visitors buy is exported. An export stands in
    the region of its producer, and its margins in that of their trader.
    """
    catalogue, deals = economy.catalogue, economy.deals
    visitor = deals.kind == Kind.VISITOR
    account = np.where(visitor, catalogue.account(codes.SERVICE_EXPORTS), deals.account)
    exported = visitor | keys.used_by(*codes.EXPORTS)
    cells = []
    for maker, value, _ in keys.outputs():
        origin = keys.region_of(maker)
        cells.append(
            sums(
                value,
                from_region=origin,
                from_code=keys.industry_of(maker),
                to_region=(np.where(exported, origin[0], deals.region), REGIONS),
                to_code=(account, catalogue.accounts),
            )
        )
    return {
        "cells": merged(*cells),
        "codes": pd.DataFrame({"code": catalogue.accounts, "truth_code": catalogue.accounts}),
    }
