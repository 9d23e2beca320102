"""From a release's codes to the model's, by three tables that the user can edit."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.schema import Column, Schema
from pipeline.models.hermreg.nace import divisions
from pipeline.models.hermreg.names import EXTRA_REGIO, INDUSTRIES, PACKAGE, REGIONS
from pipeline.models.simulation.files import editable
from pipeline.sources.reader import read_table

_INDUSTRY = Column("industry", "code", "An industry of the model", choices=tuple(INDUSTRIES))
REGION_TABLE = Schema(
    "regions",
    "The model's region for each code of the release; the longest prefix that fits wins",
    (
        Column("prefix", "code", "How the release's code starts"),
        Column("region", "code", "A region of the model", choices=(*REGIONS, EXTRA_REGIO)),
    ),
    key=("prefix",),
)
NACE_TABLE = Schema(
    "nace",
    "The model's industry for each range of NACE Rev. 2 divisions",
    (
        Column("first_division", "number", "The first division of the range", signed=False),
        Column("last_division", "number", "The last", signed=False),
        _INDUSTRY,
        Column("note", "text", "What the range holds, for the reader", optional=True),
    ),
)
CODE_TABLE = Schema(
    "codes",
    "Industries and products of the release that go by their own code, whole or in parts",
    (
        Column("code", "code", "An industry or a product of the release"),
        _INDUSTRY,
        Column("share", "number", "Its part of the code; 1 if empty", optional=True, signed=False),
    ),
    key=("code", "industry"),
)
HOW_TO_EDIT = "(`irio model hermreg --init DIR` writes that file; then add `--inputs DIR`)"


def read_editable(schema: Schema, inputs: Path | None) -> tuple[Path, pd.DataFrame]:
    path = editable(PACKAGE, f"{schema.name}.csv", inputs)
    return path, read_table(path, schema, {})


def is_extra_regio(regions: pd.DataFrame) -> pd.Series:
    return regions.get("extra_regio", pd.Series(False, regions.index)).astype(bool)


def require_known_codes(codes: Collection[str], inputs: Path | None) -> None:
    """Refuse a row of codes.csv that would place nothing, as it is most likely misspelt."""
    path, table = read_editable(CODE_TABLE, inputs)
    if idle := [f"{code} (line {n})" for n, code in table["code"].items() if code not in codes]:
        raise InputError(
            f"{path}: the release has no industry or product {listed(idle)}. Mend or remove it."
        )


def region_weights(regions: pd.DataFrame, inputs: Path | None) -> pd.DataFrame:
    """Ones that put each of the release's regions (rows) in one of the model's (columns).

    All three regions must be covered. An extra-regio stays apart, unless the table places it.
    """
    _, table = read_editable(REGION_TABLE, inputs)
    prefixes = dict(zip(table["prefix"], table["region"], strict=True))
    placed = {}
    for code, extra in zip(regions["code"], is_extra_regio(regions), strict=True):
        fitting = max((p for p in prefixes if code.startswith(p)), key=len, default=None)
        placed[code] = prefixes.get(fitting, EXTRA_REGIO if extra else None)
    if lost := [code for code, region in placed.items() if region is None]:
        raise InputError(
            f"HERMREG is a model of Belgium, and cannot place the regions {listed(lost)}. "
            f"If they are Belgian, give each a row in regions.csv {HOW_TO_EDIT}."
        )
    if empty := [f"{code} ({REGIONS[code]})" for code in REGIONS if code not in placed.values()]:
        raise InputError(
            f"HERMREG needs all three regions, and the release has nothing for {listed(empty)}. "
            f"Use a release of all Belgium, or mend regions.csv {HOW_TO_EDIT}."
        )
    return pd.get_dummies(pd.Series(placed), dtype=float)


def industry_weights(
    codes: Sequence[str], merges: Mapping[str, str], inputs: Path | None
) -> pd.DataFrame:
    """The part of each code (rows) in each of the model's industries (columns); rows sum to one.

    A code listed in codes.csv goes as it says. Any other must lie, by its NACE divisions or those
    of the codes merged into it, within one industry: nothing is split by a guess.
    """
    by_division = _by_division(inputs)
    weights = _by_code(inputs).reindex(index=codes, columns=list(INDUSTRIES)).fillna(0.0)
    unread, astride = [], []
    for code in weights.index[weights.sum(axis=1) == 0]:
        members = [working for working, merged in merges.items() if merged == code] or [code]
        spans = [divisions(member) for member in members]
        found = sorted({by_division.get(d, "") for span in spans for d in span})
        if not all(spans) or "" in found:
            unread.append(code)
        elif len(found) > 1:
            astride.append(f"{code} ({', '.join(found)})")
        else:
            weights.loc[code, found[0]] = 1.0
    faults = []
    if unread:
        faults.append(
            f"The codes {listed(unread, 12)} match no NACE division of nace.csv. "
            f"Give each its HERMREG industry in codes.csv {HOW_TO_EDIT}."
        )
    if astride:
        faults.append(
            f"These codes span several of HERMREG's industries: {listed(astride, 12)}. "
            f"Split each by shares in codes.csv {HOW_TO_EDIT}."
        )
    if faults:
        raise InputError(*faults)
    return weights


def _by_division(inputs: Path | None) -> dict[int, str]:
    path, table = read_editable(NACE_TABLE, inputs)
    found: dict[int, str] = {}
    for line, first, last, industry, _ in table[NACE_TABLE.names].itertuples():
        if first % 1 or last % 1 or not 1 <= first <= last <= 99:
            raise InputError(f"{path}, line {line}: give two divisions from 01 to 99, in order.")
        for division in range(int(first), int(last) + 1):
            if found.setdefault(division, industry) != industry:
                raise InputError(
                    f"{path}, line {line}: division {division:02} is already in "
                    f"{found[division]}. Keep it in one range only."
                )
    return found


def _by_code(inputs: Path | None) -> pd.DataFrame:
    path, table = read_editable(CODE_TABLE, inputs)
    shares = table["share"].fillna(1.0).groupby([table["code"], table["industry"]]).sum().unstack()
    totals = shares.sum(axis=1)
    if wrong := [f"{c} ({total:g})" for c, total in totals.items() if not np.isclose(total, 1)]:
        raise InputError(f"{path}: the shares of each code must sum to 1. Mend {listed(wrong)}.")
    return shares.div(totals, axis=0).astype(float)
