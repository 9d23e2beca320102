"""Read the long tables of a folder into a symmetric table, by any of the models A to D."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.space import Floats
from pipeline.publish import transformations
from pipeline.publish.iotable import IOTable, as_groups, membership, pairs
from pipeline.publish.schemas import TAXES

MODELS = {
    "A": transformations.product_technology,
    "B": transformations.industry_technology,
    "C": transformations.industry_sales,
    "D": transformations.market_shares,
}
_BY_PRODUCT = ("A", "B")
_WITHOUT_INVERSE = {"A": "B", "C": "D"}
_BATCH_ROWS = 1_000_000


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
    domestic, others = _blocks(file, regions, sellers, products, [*industries, *codes.FINAL_USES])
    if (folder / "employment.parquet").exists():
        jobs = _dense(folder / "employment.parquet", region=regions, industry=industries)
        others[codes.EMPLOYMENT] = np.pad(jobs, [(0, 0), (0, len(codes.FINAL_USES))])[None]
    if groups:
        products, summed = membership(products, groups, "product")
        supply = summed @ supply
        others[codes.IMPORTS_BLOCK] = np.tensordot(summed, others[codes.IMPORTS_BLOCK], 1)
        if model != "D":
            domestic = np.einsum("gp,rpsa->rgsa", summed, domestic, optimize=True)

    by_product = model in _BY_PRODUCT
    sectors = pairs(regions, *((products, "product") if by_product else (industries, "industry")))
    final_users = pairs(regions, codes.FINAL_USES, "final_use")
    transformation = _transformation(model, supply, regions, extra_regio)
    if model == "C":
        domestic = np.einsum("rip,rpsa->risa", transformation, domestic, optimize=True)

    def split(block: Floats, index: pd.Index) -> tuple[pd.DataFrame, pd.DataFrame]:
        block = block.reshape(len(index), *block.shape[-2:])
        inputs, final = block[..., : len(industries)], block[..., len(industries) :]
        if by_product:
            inputs = np.einsum("nsi,sip->nsp", inputs, transformation, optimize=True)
        return (
            pd.DataFrame(inputs.reshape(len(index), len(sectors)), index, sectors, copy=False),
            pd.DataFrame(final.reshape(len(index), len(final_users)), index, final_users),
        )

    added, _ = split(others[codes.VALUE_ADDED_BLOCK], pd.Index(codes.COMPONENTS, name="component"))
    employment = None
    if codes.EMPLOYMENT in others:
        employment = split(others[codes.EMPLOYMENT], pd.Index(["employment"]))[0].iloc[0]
    return IOTable(
        *split(domestic, sectors),
        *split(others[codes.IMPORTS_BLOCK], pd.Index(products, name="product")),
        *split(others[codes.TAXES_BLOCK], pd.Index(TAXES, name="tax")),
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
    file: Path, regions: list[str], sellers: list[str], products: list[str], users: list[str]
) -> tuple[Floats, dict[str, Floats]]:
    """The domestic block [region, seller, region, user], and the others [row, region, user]."""
    columns = {"to_region": regions, "to_code": users}
    domestic = {"from_region": regions, "from_code": sellers, **columns}
    rows = {
        codes.IMPORTS_BLOCK: products,
        codes.TAXES_BLOCK: TAXES,
        codes.VALUE_ADDED_BLOCK: codes.COMPONENTS,
    }
    layouts = [{"block": [name], "from_code": labels, **columns} for name, labels in rows.items()]
    first, *rest = _fill(file, [{"block": [codes.DOMESTIC_BLOCK], **domestic}, *layouts])
    return first[0], {name: block[0] for name, block in zip(rows, rest, strict=True)}


def _dense(file: Path, **axes: Sequence[str]) -> Floats:
    return _fill(file, [axes])[0]


def _fill(file: Path, layouts: Sequence[Mapping[str, Sequence[str]]]) -> list[Floats]:
    """One array for each layout of column -> labels, in one pass. Other rows are left out."""
    arrays = [np.zeros([len(labels) for labels in layout.values()]) for layout in layouts]
    names = list({name for layout in layouts for name in layout})
    with pq.ParquetFile(file, read_dictionary=names) as table:
        for batch in table.iter_batches(_BATCH_ROWS):
            values = batch["value"].to_numpy()
            for array, layout in zip(arrays, layouts, strict=True):
                where = np.array([_positions(batch[name], layout[name]) for name in layout])
                keep = (where >= 0).all(axis=0)
                array[tuple(where[:, keep])] = values[keep]
    return arrays


def _positions(column: pa.DictionaryArray, labels: Sequence[str]) -> NDArray[np.int32]:
    """The position of each code among `labels`, or -1 for a null or another code."""
    position = {label: index for index, label in enumerate(labels)}
    found = [position.get(code, -1) for code in column.dictionary.to_pylist()]
    return np.array([*found, -1], np.int32)[column.indices.fill_null(-1).to_numpy()]
