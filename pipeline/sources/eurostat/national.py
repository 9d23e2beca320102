"""From Eurostat's national tables to a dataset's: margin products, accounts and adjustments."""

from collections.abc import Mapping

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError, listed
from pipeline.sources.eurostat import sut
from pipeline.sources.eurostat.grid import Grid
from pipeline.sources.eurostat.sut import IMPORTS, MARGINS, SupplyUse
from pipeline.sources.importing import nace
from pipeline.sources.importing.margins import affinity, split_margins
from pipeline.sources.importing.national import EXPORTS, GOVERNMENT, National
from pipeline.sources.wording import amount

_ACCOUNTS = {
    "P3_S13": GOVERNMENT, sut.HOUSEHOLDS: codes.HOUSEHOLDS, "P3_S15": codes.NON_PROFITS,
    "P51G": codes.INVESTMENT, sut.STOCKS: codes.INVENTORIES, "P6": EXPORTS,
}  # fmt: skip
_LAYERS = {IMPORTS: "use_imports", codes.NET_TAXES: "use_taxes"}


def national(
    tables: SupplyUse,
    layers: Mapping[str, pd.DataFrame],
    labels: Mapping[str, str],
    notes: list[str],
) -> National:
    """Make a margin product of each negative margin. Each industry's output stays as it is."""
    supply, use, output = tables.supply, tables.use, tables.output
    asked = -supply[MARGINS][supply[MARGINS] < 0]
    made = output.sum(axis=1)[asked.index]
    earned = asked.clip(upper=made)
    imports = _with_imported_margins(supply, (asked - earned).round(6), notes)
    moved = imports - supply[IMPORTS]
    earned = earned[earned > 0]
    margin_output = output.loc[earned.index].mul(earned / made[earned.index], axis=0)
    output = output.sub(margin_output.reindex(output.index, fill_value=0.0)).round(9)

    if moved.any():  # the published matrices no longer add up to the supply table
        layers = {name: layer for name, layer in layers.items() if name == codes.NET_TAXES}
    carried = supply[MARGINS].clip(lower=0) - moved.clip(lower=0)
    split = _split(carried, earned, use, layers.get(MARGINS), notes)
    names = {source: "MG_" + source.removeprefix("CPA_") for source in earned.index}
    margins = pd.DataFrame({names[s]: part.sum(axis=1) for s, part in split.items()}, supply.index)
    lines = pd.concat([output, imports, margins, use, supply[codes.NET_TAXES]], axis=1)
    kept = supply.index[lines.ne(0).any(axis=1)]

    def by_user(matrix: pd.DataFrame) -> pd.DataFrame:
        return matrix.loc[kept].rename(columns=_ACCOUNTS)

    return National(
        output=output.loc[kept],
        imports=imports[kept],
        taxes=supply.loc[kept, codes.NET_TAXES],
        margins=margins.loc[kept],
        margin_output=margin_output.rename(index=names),
        use=by_user(use),
        primary=_primary_inputs(tables.value_added, notes),
        industry_labels=labels,
        product_labels={**labels, **{m: f"Margins: {labels.get(s, s)}" for s, m in names.items()}},
        layers={name: by_user(layers[c]) for c, name in _LAYERS.items() if c in layers},
        use_margins={names[s]: by_user(part) for s, part in split.items() if MARGINS in layers},
    )


def _with_imported_margins(supply: pd.DataFrame, excess: pd.Series, notes: list[str]) -> pd.Series:
    """A margin product has no imports, so margins beyond output become imports of the goods."""
    imports = supply[IMPORTS].copy()
    excess = excess.clip(upper=imports[excess.index])
    if (excess := excess[excess > 0]).empty:
        return imports
    carried = supply[MARGINS].clip(lower=0)
    imports[excess.index] -= excess
    notes.append(
        f"The margins of {listed(excess.index)} exceed their output by {amount(excess.sum())}. "
        "That much of their imports is moved to the goods that carry margins, and the run will "
        "estimate the matrices of imports and margins."
    )
    return imports + excess.sum() * carried / carried.sum()


def _split(
    carried: pd.Series,
    earned: pd.Series,
    use: pd.DataFrame,
    matrix: pd.DataFrame | None,
    notes: list[str],
) -> dict[str, pd.DataFrame]:
    """Each source product's margin by product, and by user too if `matrix` gives them."""
    if earned.empty and not carried.any():
        return {}
    if earned.empty or not carried.any():
        raise InputError(
            f"Column {MARGINS} of the supply table must be negative for the trade and transport "
            "services that have output, and positive for goods. Download the table whole."
        )
    seed = affinity(use.index, earned.index)
    rule = f"Column {MARGINS} is split into the margins of {listed(earned.index, most=9)}, made by "
    rule += "the industries that make these services. Motor trade goes mostly on vehicles, and "
    if matrix is not None:
        notes.append(rule + "each user pays each margin as the table of margins says.")
        paid = -matrix.loc[earned.index]
        return split_margins(matrix.mul(carried > 0, axis=0), seed, earned, paid)
    notes.append(rule + "retail trade on what households buy.")
    bought = use.clip(lower=0)
    households = (bought[sut.HOUSEHOLDS] / bought.sum(axis=1)).fillna(0).clip(1e-6, 0.95)
    for source in earned.index:
        if nace.role(source) == codes.RETAIL:
            seed[source] = households / (1 - households)
    return split_margins(carried.to_frame(), seed, earned)


def _primary_inputs(added: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    if sut.OTHER_NET_TAXES not in added.index:
        notes.append("The parts of value added are not published, so it stands as B1G alone.")
        return added
    notes.append(
        f"{sut.OTHER_NET_TAXES} is published net: it stands as {codes.OTHER_TAXES} where it is "
        f"positive, and as {codes.OTHER_SUBSIDIES} where it is negative."
    )
    if sut.GROSS_SURPLUS in added.index:
        notes.append(f"{codes.DEPRECIATION} is not published, and stays in the operating surplus.")
    parts = added.rename(index={sut.GROSS_SURPLUS: codes.OPERATING_SURPLUS})
    net = parts.loc[sut.OTHER_NET_TAXES]
    parts.loc[codes.OTHER_TAXES] = net.clip(lower=0)
    parts.loc[codes.OTHER_SUBSIDIES] = net.clip(upper=0)
    return parts.reindex(codes.VALUE_ADDED_PARTS, fill_value=0.0)


def adjustments_left_out(supply: Grid, use: Grid) -> list[str]:
    """Say what becomes of VAT, and of the rows that belong to no product."""
    figures = {
        "residents' purchases abroad (OP_RES)": use.figure("OP_RES", sut.HOUSEHOLDS),
        "non-residents' purchases in the country (OP_NRES)": -use.figure("OP_NRES", sut.HOUSEHOLDS),
        "the cif/fob adjustment": supply.figure("P7_ADJ", IMPORTS),
    }
    rows = [f"{name}, {amount(value) if value else 'not given'}" for name, value in figures.items()]
    return [
        f"Three rows belong to no product, and are left out: {'; '.join(rows)}. So household "
        "consumption is territorial, and imports are valued cif. Output and GDP are not affected.",
        f"VAT stays inside {codes.NET_TAXES}, as published.",
    ]
