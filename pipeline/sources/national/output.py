"""A make matrix for tables that have none: a symmetric table, or output in two totals."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.accounts import codes, nace
from pipeline.accounts.errors import InputError
from pipeline.accounts.names import plain
from pipeline.fitting import ras
from pipeline.sources.national.published import CIF_FOB, Published, total
from pipeline.sources.wording import amount

_ROUNDING = 0.01  # between two figures of output that are meant as one
_STATED = 2e-4  # the same, where both are published
_AKIN = 10.0  # how much likelier an industry is to make another product of its own ISIC section


def with_make_matrix(tables: Published, notes: list[str]) -> Published:
    """Each industry's output stays as published, or else is the sum of its costs."""
    industries, stated = tables.industries.index, tables.row(codes.OUTPUT)
    supply = tables.supply.drop(columns=codes.OUTPUT, errors="ignore")
    given, tables = total(tables.supply, codes.OUTPUT), tables.without_rows(codes.OUTPUT)
    if tables.output.any(axis=None):
        made = tables.output.sum()
        _require_equal(given.sum(), made.sum(), "The products' output", "the make matrix")
        _require_equal(stated[industries].sum(), made.sum(), "The row of output", "the make matrix")
        return replace(tables, supply=supply)
    costs = tables.use.sum().add(tables.primary.drop(CIF_FOB, errors="ignore").sum(), fill_value=0)
    by_industry = (stated if stated[industries].any() else costs)[industries].clip(lower=0)
    by_product = given if given.any() else _left_for_output(tables, by_industry.sum())
    _require_equal(by_product.sum(), by_industry.sum(), "The products' output", "the industries'")
    if by_industry.sum() <= 0:
        raise InputError("The national tables have no output. Give it by product or by industry.")

    own = own_products(tables.products, tables.industries)
    matched = own.astype(float) @ by_industry
    # Output that is published by product must be the industries' own, line by line.
    gaps, rounding = (matched - by_product).abs(), _STATED * (matched + 0.01 * matched.sum())
    agree = (gaps <= rounding).all() if given.any() else gaps.sum() < _ROUNDING * matched.sum()
    if own.sum().le(1).all() and agree:
        make = own * by_industry
        if np.isclose(make.sum().sum(), by_industry.sum()) and own.sum(axis=1).le(1).all():
            notes.append(
                "The table is symmetric, so each industry makes its own product and no other: "
                f"{amount(by_industry.sum())} in all."
            )
            return replace(
                tables, supply=make.join(supply.drop(columns=industries, errors="ignore"))
            )
    make = _estimated(tables, own, by_product * by_industry.sum() / by_product.sum(), by_industry)
    secondary = make.mask(own, 0.0).sum().sum()
    notes.append(
        "There is no make matrix. Each industry is taken to make as much of its own products as "
        f"the totals allow. The other {amount(secondary)}, {secondary / by_industry.sum():.1%} of "
        "output, is spread to meet the totals by product and by industry."
    )
    return replace(tables, supply=make.join(supply.drop(columns=industries, errors="ignore")))


def _require_equal(first: float, second: float, name: str, other: str) -> None:
    if first and abs(first - second) > _ROUNDING * abs(second):
        raise InputError(
            f"{name} adds up to {amount(first)}, and {other} to {amount(second)}. Check that both "
            "have every line once, in one unit, and that imports and taxes are given."
        )


def _left_for_output(tables: Published, whole: float) -> pd.Series:
    """Each product's use, less its other supply. Taxes and margins count if the use holds them."""
    basic = tables.use.sum(axis=1) - tables.imports - total(tables.supply, CIF_FOB)
    less = basic - total(tables.supply, codes.NET_TAXES, *tables.margin_columns)
    return min(less, basic, key=lambda output: abs(output.sum() - whole)).clip(lower=0)


def own_products(products: pd.DataFrame, industries: pd.DataFrame) -> pd.DataFrame:
    """A mask by product and industry: the same line, or else one that shares an ISIC division."""
    same = same_lines(products["label"], industries["label"])
    rows = [
        industries.index == same[code]
        if code in same
        else [bool(span & s) for s in industries["span"]]
        for code, span in products["span"].items()
    ]
    return pd.DataFrame(rows, products.index, industries.index, dtype=bool)


def same_lines(labels: pd.Series, others: pd.Series) -> pd.Series:
    """For the codes of one list, that of the same line in another: by code, label or place."""
    forms: list[Callable[[str, str], str]] = [
        lambda code, _: code,
        lambda code, _: _stem(code),
        lambda code, _: re.sub(r"^[a-z]+(?=[0-9])", "", _stem(code)),
        lambda _, label: plain(label),
    ]
    same: dict[str, str] = {}
    for form in forms:
        own = {code: form(code, label) for code, label in labels.items()}
        keys = {
            code: form(code, label) for code, label in others.items() if code not in same.values()
        }
        counts = Counter([*own.values(), *keys.values()])
        single = {key: code for code, key in keys.items() if key and counts[key] == 2}
        same = {code: single[key] for code, key in own.items() if key in single} | same
    if len(labels) == len(others):
        places = zip(labels.index, others.index, strict=True)
        same = {code: other for code, other in places if other not in same.values()} | same
    return pd.Series(same, dtype=object)


def _stem(code: str) -> str:
    """A code without a prefix such as CPA_, and without spaces."""
    return re.sub(r"^[a-z]{3,}_|\s", "", code.casefold())


def _estimated(
    tables: Published, own: pd.DataFrame, by_product: pd.Series, by_industry: pd.Series
) -> pd.DataFrame:
    offered = own.mul(by_industry).pipe(lambda m: m.div(m.sum(axis=1), axis=0)).fillna(0.0)
    make = offered.mul(by_product, axis=0)
    make *= (by_industry / make.sum()).clip(upper=1).fillna(0.0)
    rows = (by_product - make.sum(axis=1)).clip(lower=0).round(9)
    columns = (by_industry - make.sum()).clip(lower=0).round(9)
    if not rows.any() or not columns.any():
        return make
    sections = [list(map(nace.sections, t["span"])) for t in (tables.products, tables.industries)]
    akin = np.array([[bool(first & second) for second in sections[1]] for first in sections[0]])
    seed = np.outer(rows, columns) / columns.sum() * np.where(akin, _AKIN, 1.0)
    rows *= columns.sum() / rows.sum()
    return make + ras(seed, rows.to_numpy(), columns.to_numpy()).require()
