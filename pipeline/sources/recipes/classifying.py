"""Give the products and industries of a recipe's tables their labels and ISIC divisions."""

from dataclasses import replace

import pandas as pd

from pipeline.accounts import codes, isic, nace
from pipeline.accounts.errors import listed
from pipeline.accounts.nace import Span
from pipeline.sources.national.output import same_lines
from pipeline.sources.national.published import Published
from pipeline.sources.recipes.lines import Line, maybe, pick_all
from pipeline.sources.recipes.recipe import Recipe
from pipeline.sources.wording import quoted

_ROLES = {
    codes.TRADE: "Taken as trade",
    codes.RETAIL: "Taken as retail",
    codes.PUBLIC_ADMINISTRATION: "Taken as public administration",
}


def as_lines(entries: pd.DataFrame) -> list[Line]:
    return [Line((code, label)) for code, label in entries["label"].items()]


def classified(recipe: Recipe, tables: Published, notes: list[str]) -> tuple[Published, bool]:
    """The tables, and whether the industries' divisions are known rather than guessed."""
    every = [*as_lines(tables.industries), *as_lines(tables.products)]
    for names in recipe.isic.values():
        for name in names:
            if not any(maybe(as_lines(t), name) for t in (tables.industries, tables.products)):
                pick_all(every, [name], "industry or product", f"{recipe.name}, [isic]")
    industries, products = (_labelled(recipe, t) for t in (tables.industries, tables.products))

    # A product is like the industry that has its code.
    own = same_lines(tables.products["label"], tables.industries["label"])
    for product, industry in own.items():
        label = products.at[product, "label"] or industries.at[industry, "label"]
        products.at[product, "label"] = label
        industries.at[industry, "label"] = industries.at[industry, "label"] or label
    stated = _stated(recipe, industries)
    industries["span"], sign = isic.spans_of(industries["label"], stated)
    makers = industries.loc[own].set_axis(own.index)
    inherited = makers["span"].to_dict() if stated and not isic.are_isic(products["label"]) else {}
    products["span"], other = isic.spans_of(
        products["label"], inherited | _stated(recipe, products)
    )
    if other == isic.BY_LABELS:  # margins say more than a label
        carries = tables.supply[tables.pools].gt(0).any(axis=1)
        for code in products.index[carries & ~products["span"].map(nace.is_material).astype(bool)]:
            products.at[code, "span"] = nace.span("C")

    if isic.BY_LABELS in (sign, other):
        notes.append(
            "The codes are not of ISIC, so each line's section is guessed from its label. That "
            "decides what is a good, who trades, and what government consumes collectively. Check "
            "products.csv and industries.csv, or give the divisions under [isic]."
        )
    elif isic.BY_CODES in (sign, other):
        notes.append(
            "The codes are read as ISIC Rev. 4, by their first two digits or letter. If they are "
            "not, give the divisions under [isic]."
        )
    roles = industries["span"].map(nace.role)
    for role, words in _ROLES.items():
        chosen = industries.loc[roles == role, "label"]
        shown = [
            f"{code} {label}" if label not in ("", code) else code for code, label in chosen.items()
        ]
        notes.append(f"{words}: {listed(map(quoted, shown), most=8) or 'no industry'}.")
    return replace(tables, industries=industries, products=products), sign != isic.BY_LABELS


def _labelled(recipe: Recipe, entries: pd.DataFrame) -> pd.DataFrame:
    given = {code: " ".join(texts) for code, texts in recipe.labels.items()}
    return entries.assign(label=[given.get(c, label) for c, label in entries["label"].items()])


def _stated(recipe: Recipe, entries: pd.DataFrame) -> dict[str, Span]:
    found: dict[str, Span] = {}
    for divisions, names in recipe.isic.items():
        for code in (c for name in names for c in entries.index[maybe(as_lines(entries), name)]):
            found[code] = found.get(code, frozenset()) | isic.span_of(divisions)
    return found
