"""Turning the lines of a fiche into changes to the regional tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError
from pipeline.accounts.labelled import Array
from pipeline.accounts.space import Space
from pipeline.accounts.tables import CELL, CROSS, FLOW, Tables, table

_NEEDS = {
    codes.OUTPUT: "industry",
    codes.INTERMEDIATE_USE: "industry",
    codes.TRADE_MARGINS: "margin",
}
_FLOWS = (codes.OUTFLOWS, codes.INFLOWS)


@dataclass(frozen=True)
class Changes(Tables):
    """The signed changes of one fiche."""

    fiche: str
    output: Array = table(CROSS, "P1")
    use: Array = table(("region", *CELL), "P2, P51, P61 and P62")
    margins: Array = table(("region", "product", "margin"), "MG")
    goods_imports: Array = table(("region", "product"), "P71")
    service_imports: Array = table(("region", "product"), "P72")
    flows: Array = table(FLOW, "P6R and P7R, from lines that name a partner")
    outflows: Array = table(("region", "product"), "P6R, from lines that do not")
    inflows: Array = table(("region", "product"), "P7R, from lines that do not")


def read_changes(space: Space, name: str, lines: pd.DataFrame) -> Changes:
    """The changes of one fiche. A flow with a partner changes P6R and its mirror P7R at once."""
    if faults := [f"fiches/{name}, line {n}: {f}" for n, f in _line_faults(space, lines)]:
        raise InputError(*faults)

    def of(*variables: str) -> pd.DataFrame:
        return lines[lines["variable"].isin(variables)]

    def summed(rows: pd.DataFrame, **more: str) -> Array:
        return space.pivot(rows, "change", region="region", product="product", **more)

    def between(variable: str, origin: str, destination: str) -> Array:
        ends = {"from_region": origin, "to_region": destination}
        return space.pivot(of(variable), "change", product="product", **ends)

    final = summed(of(codes.INVESTMENT, *codes.EXPORTS), account="variable")
    return Changes(
        name,
        output=summed(of(codes.OUTPUT), industry="industry"),
        use=summed(of(codes.INTERMEDIATE_USE), account="industry") + final,
        margins=summed(of(codes.TRADE_MARGINS), margin="margin"),
        goods_imports=summed(of(codes.GOODS_IMPORTS)),
        service_imports=summed(of(codes.SERVICE_IMPORTS)),
        flows=between(codes.OUTFLOWS, "region", "partner")
        + between(codes.INFLOWS, "partner", "region"),
        outflows=summed(of(codes.OUTFLOWS).query("partner == ''")),
        inflows=summed(of(codes.INFLOWS).query("partner == ''")),
    )


def _line_faults(space: Space, lines: pd.DataFrame) -> list[tuple[int, str]]:
    faults = []
    sent = lines[lines["variable"] == codes.OUTFLOWS]
    outflows = set(zip(sent["product"], sent["region"], sent["partner"], strict=True))
    for number, line in zip(np.asarray(lines.index), lines.to_dict("records"), strict=True):
        variable, partner = line["variable"], line["partner"]
        if (column := _NEEDS.get(variable)) and not line[column]:
            faults.append((number, f"{variable} needs a code in the column {column}. Fill it in."))
        if line["product"] in space.margins and variable != codes.OUTPUT:
            faults.append((number, f"a margin has no {variable}. Name the product that bears it."))
        if partner and variable not in _FLOWS:
            faults.append((number, f"{variable} has no partner. Empty that cell."))
        if partner == line["region"]:
            faults.append((number, "a flow joins two regions. Name another one as the partner."))
        if variable == codes.INFLOWS and (line["product"], partner, line["region"]) in outflows:
            faults.append((number, f"this flow is given as {codes.OUTFLOWS} too. Keep one line."))
    return faults
