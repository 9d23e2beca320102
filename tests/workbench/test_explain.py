import numpy as np
import pandas as pd
import pytest

from pipeline.review.explain.cell import explain_cell
from pipeline.review.explain.product import explain_product
from pipeline.store.runs import find_run
from pipeline.store.staged import Staged
from tests.economies import random_economy, stage, tiny_economy


def table(staged, name):
    return pd.read_parquet(staged.run.tables / f"{name}.parquet")


def steps_of(explanation, column="amount"):
    return explanation.steps.set_index("step")[column]


def assert_cells_add_up(staged, each):
    """Try some cells of every block, and the exports and the negative cells among them."""
    iot = table(staged, "iot")
    kinds = [iot["block"], iot["to_code"].isin(["P61", "P62"]), iot["value"] < 0]
    for cell in iot.sample(frac=1, random_state=0).groupby(kinds).head(each).itertuples():
        origin = cell.from_region if cell.block == "domestic" else cell.block
        found = explain_cell(staged, origin, cell.from_code, cell.to_region, cell.to_code)
        assert found.steps["amount"].sum() == pytest.approx(cell.value, rel=1e-9, abs=1e-9)


def test_the_amounts_sum_to_the_cell_with_firm_data_and_fiches(sample_staging):
    assert_cells_add_up(Staged(find_run(sample_staging, "sample")), each=1)


@pytest.mark.parametrize(("seed", "regions"), [(1, 1), (2, 3), (5, 4)])
def test_the_amounts_sum_to_the_cell_in_awkward_economies(tmp_path, seed, regions):
    assert_cells_add_up(stage(random_economy(tmp_path / "random", seed, regions)), each=1)


def test_a_delivery_starts_as_worked_by_hand(tiny):
    # A buys 50 of g, 20 of it imported. South has 1/4 of A, and its plant fiche adds 4 of g.
    found = explain_cell(tiny, "N", "A", "S", "A")
    levels = steps_of(found).cumsum()
    assert levels["national table"] == pytest.approx(30)
    assert levels["purchases: key"] == levels["purchases: fit"] == pytest.approx(7.5)
    assert levels["purchases: fiche 2-plant.csv"] == pytest.approx(7.5 + 4 * 30 / 50)
    assert levels["origin: key"] == pytest.approx(9.9 * 3 / 4)
    assert steps_of(found)["origin: fiche 1-flow.csv"] > 0
    assert "Missed by the model" in steps_of(found, "note")["origin: fiche 1-flow.csv"]


def test_collective_services_cross_borders_in_the_indifference_step(tiny):
    amounts = steps_of(explain_cell(tiny, "S", "G", "N", "P32S13"))
    assert amounts.cumsum()["origin: first flows"] == pytest.approx(0)
    assert amounts["origin: indifference"] > 0
    assert amounts["allocation: step 2, origins"] == pytest.approx(0, abs=1e-6)


def test_an_empty_cell_and_all_of_value_added_are_explained_too(tiny):
    assert steps_of(explain_cell(tiny, "N", "A", "S", "P61")).sum() == pytest.approx(0, abs=1e-9)
    assert steps_of(explain_cell(tiny, "value_added", "B1G", "N", "A")).sum() == pytest.approx(90)


def test_evidence_is_told_from_fit(here):
    # Investment goes by value added, 120 to 90, until the fit holds the figures by industry.
    accounts = "N,P51,industry,A,25; N,P51,industry,G,5; S,P51,industry,A,5; S,P51,industry,G,5"
    budgets = "region,product,value; N,g,9; N,s,1; S,g,7; S,s,3"
    staged = stage(tiny_economy(here / "tiny", accounts, budget_survey=budgets), until=1)
    steps = explain_product(staged, "N", "g").steps.set_index("step")
    invested = steps["P51"].cumsum()[["key", "evidence", "fit"]]
    assert invested.tolist() == pytest.approx([40 * 120 / 210, 40 * 120 / 210, 30])
    assert steps["P31S14"].cumsum()["key"] == pytest.approx(65, rel=0.05)
    assert steps.loc["evidence", "P31S14"] > 1
    assert steps.loc["fit", "P31S14"] == pytest.approx(0, abs=1e-9)
    assert "budget_survey" in steps.loc["evidence", "note"]


@pytest.mark.parametrize(("region", "product"), [("NOR", "49"), ("CAP", "10"), ("SUD", "M46")])
def test_a_product_ends_at_its_supply_and_use(sample_staging, region, product):
    staged = Staged(find_run(sample_staging, "sample"))
    found, space = explain_product(staged, region, product), staged.space
    sums = found.steps.drop(columns=["step", "note", "description"]).sum()
    for name, industries in {"regional_supply": "P1", "regional_use": "P2"}.items():
        cells = table(staged, name).query("region == @region and product == @product")
        names = dict.fromkeys(space.industries, industries) | dict.fromkeys(space.margins, "MG")
        for account, value in cells.groupby(cells["account"].replace(names))["value"].sum().items():
            assert sums[account] == pytest.approx(value)
    assert sums["imbalance"] == pytest.approx(0, abs=1e-6)
    if product not in space.margins:
        parts = found.exhibits["Where the region gets what it uses or exports"]["amount"]
        assert parts.iloc[-1] == pytest.approx(cells.query("account != 'P6R'")["value"].sum())
        assert "the survey covers" in " ".join(found.steps["note"])


def test_the_command_prints_the_chain_and_its_csv(at_tiny, irio, rows):
    cell = ("explain", "tiny", "--from", "imports", "g", "--to", "S", "A")
    wanted = table(at_tiny, "iot").query("block == 'imports' and from_code == 'g'")
    wanted = wanted.query("to_region == 'S' and to_code == 'A'")["value"].item()
    assert np.sum([float(row["amount"]) for row in rows(*cell)]) == pytest.approx(wanted)
    assert "The plant is in the south" in irio(*cell).stdout
    assert "synthetic" in irio("explain", "tiny", "--region", "N", "--product", "g").stdout


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ("--region N", "--product PRODUCT"),
        ("--region n --product g", "Did you mean 'N'"),
        ("--from N g --to S A", "no industry 'g'"),
        ("--from import g --to S A", "Did you mean 'imports'"),
        ("--from value_added D1 --to S P51", "no user 'P51'"),
    ],
)
def test_a_wrong_request_is_told_its_remedy(at_tiny, irio, options, remedy):
    result = irio("explain", "tiny", *options.split())
    assert result.returncode == 2
    assert remedy in result.stderr


def test_a_stopped_run_explains_products_as_far_as_it_came(here, irio):
    stage(tiny_economy(here / "tiny"), until=1)
    product = irio("explain", "tiny", "--region", "N", "--product", "g")
    assert "first estimate of trade" in product.stdout
    assert "surplus" not in product.stdout
    cell = irio("explain", "tiny", "--from", "N", "A", "--to", "S", "A")
    assert cell.returncode == 2
    assert "--until 4" in cell.stderr


def test_known_flows_are_named_for_the_products_that_they_bear_on(here):
    known = "product,from_region,to_region,value; g,N,S,30"
    staged = stage(tiny_economy(here / "tiny", known_flows=known), until=1)
    notes = [steps_of(explain_product(staged, "N", p), "note")["first flows"] for p in "gs"]
    assert ["known_flows" in note for note in notes] == [True, False]
