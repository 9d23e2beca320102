import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.api import InputError, open_release
from pipeline.publish.matrices import MODELS
from pipeline.publish.transformations import NotInvertible, market_shares

PRINTED = 0.02  # the handbook rounds its inputs and its results to two decimals


@pytest.fixture
def handbook(reference):
    path = reference / "worked-examples" / "un2018_ch12_models_ABCD.json"
    return json.loads(path.read_text(encoding="utf-8"))


@pytest.mark.parametrize("model", "ABCD")
def test_the_models_reproduce_the_handbook(handbook, model):
    matrix = MODELS[model](np.array(handbook["supply_product_by_industry"]))
    for name, expected in handbook["expected"][model].items():
        given = np.array(handbook.get(f"use_{name}", handbook.get(name)))
        result = given @ matrix if model in "AB" else matrix @ given
        np.testing.assert_allclose(result, expected, atol=PRINTED, rtol=0, err_msg=name)


@pytest.mark.parametrize("model", "ABC")
def test_a_release_of_the_handbook_gives_its_tables(handbook, publish, model):
    names, uses = ["a", "b", "c"], ["P31S14", "P51", "P61"]

    def cells(table, columns):
        return [
            (p, c, v)
            for p, row in zip(names, handbook[table], strict=True)
            for c, v in zip(columns, row, strict=True)
        ]

    domestic = cells("use_domestic", names) + cells("final_domestic", uses)
    release = publish(
        regions=[("R", "", False)],
        industries=[(code, "", "") for code in names],
        products=[(code, "", "good") for code in names],
        regional_supply=[("R", *cell) for cell in cells("supply_product_by_industry", names)],
        interregional_use=[("domestic", "R", p, "R", c, v) for p, c, v in domestic]
        + [("imports", None, p, "R", c, v) for p, c, v in cells("use_imports", names)]
        + [("value_added", None, "B1G", "R", *c) for c in zip(names, handbook["gva"], strict=True)],
    )
    table = open_release(release).iot(model)
    results = {
        "domestic": table.Z,
        "imports": table.imports,
        "gva": table.value_added.sum(),
        "final_domestic": table.final_demand["R"][uses],
    }
    for name, expected in handbook["expected"][model].items():
        np.testing.assert_allclose(results[name], expected, atol=PRINTED, rtol=0, err_msg=name)


@given(st.integers(0, 1000), st.integers(1, 3), st.integers(1, 5), st.sampled_from("ABCD"))
def test_each_model_carries_one_kind_of_output_into_the_other(seed, regions, size, model):
    output = np.random.default_rng(seed).random((regions, size, size)) + size * np.eye(size)
    output[0, 0, :] = output[0, :, 0] = 0
    matrix, by_product, by_industry = MODELS[model](output), output.sum(2), output.sum(1)
    if model in "AB":
        np.testing.assert_allclose(np.einsum("ri,rip->rp", by_industry, matrix), by_product)
    else:
        np.testing.assert_allclose(np.einsum("rip,rp->ri", matrix, by_product), by_industry)


def test_market_shares_are_zero_without_output():
    shares = market_shares(np.array([[[3.0, 1.0], [0.0, 0.0], [0.0, 2.0]]]))
    assert shares.tolist() == [[[0.75, 0, 0], [0.25, 0, 1]]]


@pytest.mark.parametrize("model", "AC")
def test_a_supply_table_without_an_inverse_is_refused(publish, model):
    with pytest.raises(NotInvertible, match="same mix"):
        MODELS[model](np.array([[1.0, 2.0], [2.0, 4.0]]))
    release = open_release(publish(regional_supply=[("S", "01", "01", 5), ("S", "02", "01", 5)]))
    with pytest.raises(InputError, match=r"S \(it has 2 products and 1 industries\). Use model B"):
        release.iot(model)


@pytest.mark.parametrize("model", "AC")
def test_grouping_products_squares_a_table_and_the_extra_regio_never_blocks(publish, model):
    supply = [("S", "01", "01", 5), ("S", "M", "01", 3), ("X", "01", "02", 1), ("X", "02", "02", 1)]
    uses = [("domestic", "S", "01", "S", "01", 5), ("domestic", "S", "M", "S", "01", 3)]
    release = open_release(publish(regional_supply=supply, interregional_use=uses))
    table = release.iot(model, products={"M": "01"})
    assert table.Z.loc[("S", "01"), ("S", "01")] == 8
    assert table.imports.index.tolist() == ["01", "02"]
