"""The faults of real extracts, each at a small share of their value; and the firms' names."""

import numpy as np
import pandas as pd
from numpy.random import Generator

from pipeline.sample.economy import DECIMALS
from pipeline.sample.sums import Tables

FAULTY = 0.002  # the share of lines that gets each fault
STRANGERS = 50  # firms that the register does not know
UNLISTED_NACE, UNLISTED_CN8 = "99999", "99999999"
_PARTIES = ("firm", "supplier", "customer")


def spoiled(extracts: Tables, cn8: np.ndarray, rng: Generator) -> Tables:
    """The extracts with every kind of fault, and with identifiers in place of numbers."""
    tables = dict(extracts)
    known = len(tables["register"])
    tables["register"] = _spoil_register(tables["register"], rng)
    places = tables["establishments"]
    payroll = places.groupby("firm")["wages"].transform("sum")
    tables["establishments"] = places[payroll > payroll.quantile(0.05)]  # the self-employed

    customs = tables["customs"].copy()
    customs.loc[_some(customs["value"], rng), "cn8"] = len(cn8)
    customs["cn8"] = pd.Categorical.from_codes(customs["cn8"], [*cn8, UNLISTED_CN8])
    tables["customs"] = customs
    for name in ("turnover", "purchases", "customs", "vat"):
        tables[name] = _spoil_lines(tables[name].reset_index(drop=True), known, rng)

    names = pd.CategoricalDtype(identifiers(known + STRANGERS, rng))
    for name, table in tables.items():
        parties = [column for column in _PARTIES if column in table]
        named = {p: pd.Categorical.from_codes(table[p], dtype=names) for p in parties}
        tables[name] = table.assign(**named)
    return tables


def identifiers(count: int, rng: Generator) -> list[str]:
    """Distinct identifiers such as SYNF04817263, which no other text resembles."""
    return [f"SYNF{number:08}" for number in rng.choice(10**8, count, replace=False)]


def _some(value: pd.Series, rng: Generator) -> np.ndarray:
    """The positions of a few lines, none of them among the largest."""
    modest = np.flatnonzero((value > 0) & (value <= value.quantile(0.9)))
    return np.sort(rng.choice(modest, max(round(FAULTY * len(value)), 2), replace=False))


def _spoil_register(register: pd.DataFrame, rng: Generator) -> pd.DataFrame:
    """Activity codes that no concordance lists, firms with no industry, and firms listed twice."""
    register = register.copy()
    register.loc[_some(register["output"], rng), "nace"] = UNLISTED_NACE
    register.loc[_some(register["output"], rng), "industry"] = ""
    return pd.concat([register, register.iloc[_some(register["output"], rng)]])


def _spoil_lines(lines: pd.DataFrame, known: int, rng: Generator) -> pd.DataFrame:
    """Unknown firms and repeated lines; in the VAT file also credit notes and self-deliveries."""
    value = lines["value"]
    for party in [column for column in _PARTIES if column in lines]:
        at = _some(value, rng)
        lines.loc[at, party] = known + rng.integers(STRANGERS, size=len(at), dtype="i4")
    added = [lines.iloc[_some(value, rng)]]
    if "supplier" in lines:
        credited, own = lines.iloc[_some(value, rng)], lines.iloc[_some(value, rng)]
        refund = np.maximum(credited["value"] * rng.uniform(0.1, 0.6, len(credited)), 10**-DECIMALS)
        added += [
            credited.assign(value=-refund.round(DECIMALS)),
            own.assign(customer=own["supplier"]),
        ]
    return pd.concat([lines, *added], ignore_index=True)
