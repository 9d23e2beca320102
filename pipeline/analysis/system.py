"""A table made ready for impact analysis: what is measured, and the inverses."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.space import Floats
from pipeline.analysis.inverses import closed_leontief, leontief, per_unit
from pipeline.publish.iotable import IOTable


@dataclass(frozen=True)
class System:
    """`intensities` holds each measure per unit of output, and `inverses` the types I and II."""

    table: IOTable
    intensities: Mapping[str, Floats]
    inverses: Mapping[str, Floats]
    notes: tuple[str, ...]


def system_of(
    table: IOTable,
    satellites: Mapping[str, pd.Series] | None = None,
    income: str = codes.COMPENSATION,
) -> System:
    """Measure all that the table allows, with a note on the rest.

    `income` is what households earn: D1 or B1G.
    """
    added = table.value_added
    amounts = {"value_added": added.sum()}
    notes = []
    if income == codes.VALUE_ADDED:
        amounts["income"] = added.sum()
    elif codes.COMPENSATION in added.index:
        amounts["income"] = added.loc[codes.COMPENSATION]
    else:
        notes.append(
            f"The release has no compensation of employees ({codes.COMPENSATION}), so income and "
            f"type II effects are left out. Add --income {codes.VALUE_ADDED} to count value added "
            "as income."
        )
    if table.employment is not None:
        amounts["employment"] = table.employment
    satellites = satellites or {}
    if taken := satellites.keys() & {"output", "income", *amounts}:
        raise InputError(
            f"The satellite account's indicator {listed(sorted(taken))} has the name of a "
            "built-in measure. Rename it."
        )
    amounts |= satellites
    if "employment" not in amounts:
        notes.append("The release has no employment. You can give it with --satellite.")

    intensities = {"output": np.ones(len(table.output))}
    intensities |= {name: per_unit(amount, table) for name, amount in amounts.items()}
    inverses = {"I": leontief(table)}
    if "income" in amounts:
        closed = closed_leontief(table, inverses["I"], amounts["income"])
        if closed is None:
            notes.append(
                "There are no type II effects: all income is spent again, so they would be "
                "infinite."
            )
        else:
            inverses["II"] = closed
    return System(table, intensities, inverses, tuple(notes))
