"""Turning the lines of a fiche into changes to the regional tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError
from pipeline.accounts.space import Floats, Space

_NEEDS = {
    codes.OUTPUT: "industry",
    codes.INTERMEDIATE_USE: "industry",
    codes.TRADE_MARGINS: "margin",
}
_FLOWS = (codes.OUTFLOWS, codes.INFLOWS)


@dataclass(frozen=True)
class Changes:
    """Signed changes, on the axes of the tables that they apply to."""

    output: Floats
    use: Floats
    margins: Floats
    goods_imports: Floats
    service_imports: Floats  # region, product
    flows: Floats  # lines that name a partner
    outflows: Floats  # region, product: lines that do not
    inflows: Floats


def read_changes(space: Space, name: str, lines: pd.DataFrame) -> Changes:
    """The changes of one fiche. A flow with a partner changes P6R and its mirror P7R at once."""
    if faults := [f"fiches/{name}, line {n}: {f}" for n, f in _line_faults(space, lines)]:
        raise InputError(*faults)

    def of(*variables: str) -> pd.DataFrame:
        return lines[lines["variable"].isin(variables)]

    def summed(rows: pd.DataFrame, **more: str) -> Floats:
        return space.pivot(rows, "change", region="region", product="product", **more).data

    def between(variable: str, origin: str, destination: str) -> Floats:
        ends = {"from_region": origin, "to_region": destination}
        return space.pivot(of(variable), "change", product="product", **ends).data

    final = summed(of(codes.INVESTMENT, *codes.EXPORTS), account="variable")
    return Changes(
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
