"""Read the long tables of a folder into a symmetric table, by any of the models A to D."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.space import Floats
from pipeline.publish import transformations
from pipeline.publish.iotable import IOTable, as_groups, membership, pairs
from pipeline.publish.schemas import TAXES
from pipeline.store.cells import read_cells

MODELS = {
    "A": transformations.product_technology,
    "B": transformations.industry_technology,
    "C": transformations.industry_sales,
    "D": transformations.market_shares,
}
_BY_PRODUCT = ("A", "B")
_WITHOUT_INVERSE = {"A": "B", "C": "D"}


def read_iot(folder: Path, model: str = "D", groups: Mapping[str, str] | None = None) -> IOTable:
    """The symmetric table of a release's or a staged run's tables.

    Model D is the published `iot`. The others transform `interregional_use` with each region's own
    supply table, after any `groups` of products (code -> group) have been summed.
    """
    groups = as_groups(groups, "product")
    if not isinstance(model, str) or model not in MODELS:
        raise InputError(f"There is no model '{model}'. Choose from {', '.join(MODELS)}.")
    region_list = pd.read_parquet(folder / "regions.parquet")
    regions = region_list["code"].tolist()
    extra_regio = tuple(region_list.loc[region_list["extra_regio"], "code"])
    industries, products = (
        pq.read_table(folder / f"{name}.parquet")["code"].to_pylist()
        for name in ("industries", "products")
    )
    supply = _dense(
        folder / "regional_supply.parquet", region=regions, product=products, account=industries
    )
    file = folder / ("iot.parquet" if model == "D" else "interregional_use.parquet")
    sellers = industries if model == "D" else products
    blocks = _blocks(file, regions, sellers, products, industries)
    if groups:
        products, summed = membership(products, groups, "product")
        supply = summed @ supply
        blocks[codes.IMPORTS_BLOCK] = [
            np.tensordot(summed, part, 1) for part in blocks[codes.IMPORTS_BLOCK]
        ]
        if model != "D":
            blocks[codes.DOMESTIC_BLOCK] = [
                np.einsum("gp,rpsa->rgsa", summed, part, optimize=True)
                for part in blocks[codes.DOMESTIC_BLOCK]
            ]

    by_product = model in _BY_PRODUCT
    sectors = pairs(regions, *((products, "product") if by_product else (industries, "industry")))
    final_users = pairs(regions, codes.FINAL_USES, "final_use")
    transformation = _transformation(model, supply, regions, extra_regio)
    if model == "C":
        blocks[codes.DOMESTIC_BLOCK] = [
            np.einsum("rip,rpsa->risa", transformation, part, optimize=True)
            for part in blocks[codes.DOMESTIC_BLOCK]
        ]

    def of_sectors(inputs: Floats, index: pd.Index) -> pd.DataFrame:
        inputs = inputs.reshape(len(index), len(regions), len(industries))
        if by_product:
            inputs = np.einsum("nsi,sip->nsp", inputs, transformation, optimize=True)
        return pd.DataFrame(inputs.reshape(len(index), len(sectors)), index, sectors, copy=False)

    def split(block: str, index: pd.Index) -> tuple[pd.DataFrame, pd.DataFrame]:
        inputs, final = blocks[block]
        final = final.reshape(len(index), len(final_users))
        return of_sectors(inputs, index), pd.DataFrame(final, index, final_users, copy=False)

    added, _ = split(codes.VALUE_ADDED_BLOCK, pd.Index(codes.COMPONENTS, name="component"))
    employment = None
    if (folder / "employment.parquet").exists():
        jobs = _dense(folder / "employment.parquet", region=regions, industry=industries)
        employment = of_sectors(jobs, pd.Index(["employment"])).iloc[0]
    return IOTable(
        *split(codes.DOMESTIC_BLOCK, sectors),
        *split(codes.IMPORTS_BLOCK, pd.Index(products, name="product")),
        *split(codes.TAXES_BLOCK, pd.Index(TAXES, name="tax")),
        value_added=added[added.any(axis=1)],
        output=pd.Series(supply.sum(axis=2 if by_product else 1).ravel(), sectors, name="output"),
        employment=employment,
        extra_regio=extra_regio,
    )


def _transformation(
    model: str, supply: Floats, regions: Sequence[str], extra_regio: Sequence[str]
) -> Floats:
    """Each region's matrix. The extra-regio, with its one industry or so, never blocks a model."""
    matrices, faults = [], []
    for region, output in zip(regions, supply, strict=True):
        try:
            matrices.append(MODELS[model](output))
        except transformations.NotInvertible as reason:
            if region in extra_regio:
                matrices.append(MODELS[_WITHOUT_INVERSE[model]](output))
            else:
                faults.append(f"{region} ({reason})")
    if faults:
        raise InputError(
            f"Model {model} inverts each region's supply table, which needs as many products as "
            f"industries with output. It cannot for {listed(faults, 3)}. Use model B or D, "
            "or group products, such as each margin with its trade service: with --aggregate, "
            "or with products= in Python."
        )
    return np.array(matrices)


def _blocks(
    file: Path, regions: list[str], sellers: list[str], products: list[str], industries: list[str]
) -> dict[str, list[Floats]]:
    """Each block's columns of industries, then those of final uses.

    The domestic one is by [region, seller, region, user], and the others by [row, region, user].
    """
    rows: dict[str, dict[str, Sequence[str]]] = {
        codes.DOMESTIC_BLOCK: {"from_region": regions, "from_code": sellers},
        codes.IMPORTS_BLOCK: {"from_code": products},
        codes.TAXES_BLOCK: {"from_code": TAXES},
        codes.VALUE_ADDED_BLOCK: {"from_code": codes.COMPONENTS},
    }
    columns = {"to_region": regions, "to_code": [*industries, *codes.FINAL_USES]}
    layouts = [{"block": [name], **labels, **columns} for name, labels in rows.items()]
    found = read_cells(file, layouts, cut=len(industries))
    return {name: [part[0] for part in parts] for name, parts in zip(rows, found, strict=True)}


def _dense(file: Path, **axes: Sequence[str]) -> Floats:
    return read_cells(file, [axes])[0][0]
