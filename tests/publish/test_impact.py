import numpy as np
import pandas as pd
import pytest

from pipeline.analysis.multipliers import linkages
from pipeline.api import analyse, open_release
from tests.publish.worked import TWO_REGIONS

GROSS = ("--type-ii", "gross")


def test_multipliers_worked_by_hand(publish, rows):
    north = (
        rows("multipliers", publish(**TWO_REGIONS), *GROSS)
        .xs("N", level="region")
        .droplevel("industry")
    )
    split = ["direct", "own_region", "spillover", "total", "ratio"]
    np.testing.assert_allclose(north.loc[("output", "I"), split], [1, 4 / 3, 1 / 6, 1.5, 1.5])
    np.testing.assert_allclose(
        north.loc[("employment", "I"), split], [0.06, 0.08, 0.02, 0.1, 5 / 3]
    )
    assert north.loc[("value_added", "I"), "total"] == pytest.approx(0.7 * 4 / 3 + 0.3 / 6)
    assert north.loc[("income", "I"), "total"] == pytest.approx(0.5 * 4 / 3 + 0.3 / 6)
    # A unit of northern demand pays 2/3 there, of which .6 comes back: rounds of 1 / (1 - .4).
    np.testing.assert_allclose(north.loc[("output", "II"), split[1:4]], [20 / 9, 5 / 18, 2.5])


def test_the_inverses_are_the_textbook_ones(publish, irio, tmp_path):
    release = publish()
    assert irio("multipliers", release, "--to", tmp_path / "m", *GROSS).returncode == 0
    read = {path.stem: pd.read_csv(path, index_col=0) for path in (tmp_path / "m").iterdir()}
    table = open_release(release).iot()
    flows, output = table.Z.to_numpy(), table.output.replace(0, 1).to_numpy()
    np.testing.assert_allclose(
        read["leontief"] @ table.final_demand.sum(axis=1).array, table.output
    )
    ghosh = np.linalg.inv(np.eye(6) - flows / output[:, None])
    np.testing.assert_allclose(read["ghosh"], ghosh, atol=1e-12)
    np.testing.assert_allclose(read["linkages"]["forward"], ghosh.sum(axis=1))
    np.testing.assert_allclose(read["linkages"]["backward"], read["leontief"].sum())
    assert read["linkages"]["backward_index"].isna().tolist() == (table.output == 0).tolist()
    assert read["linkages"]["backward_index"].mean() == pytest.approx(1)

    # Households spend 80 in N and 160 in S, more than the 55 and 100 that are earned there.
    baskets = np.array([[22, 28, 0, 0, 0, 0], [0, 10, 0, 144, 0, 0]]).T / [80, 160]
    pay = np.array([[25, 30, 0, 0, 0, 0], [0, 0, 40, 60, 0, 0]]) / output
    bordered = np.block([[flows / output, baskets], [pay, np.zeros((2, 2))]])
    closed = np.linalg.inv(np.eye(8) - bordered)[:6, :6]
    np.testing.assert_allclose(read["leontief_type_II"], closed, atol=1e-12)


def test_the_summary_finds_the_key_sectors_without_their_spillovers(publish):
    system = analyse(publish())._system
    quick, whole = linkages(system, spillovers=False), linkages(system)
    assert whole["key"].any()
    pd.testing.assert_frame_equal(quick, whole.drop(columns=whole.filter(like="spillover")))


def test_a_shock_worked_by_hand(publish, rows, file, irio):
    release = publish(**TWO_REGIONS)
    shock = file("shock.csv", "region,industry,value\nN,01,70\nN,01,-10\n")
    found = rows("impact", release, shock, *GROSS)
    np.testing.assert_allclose(
        found.loc["output"], [[60, 20, 80, 160 / 3, 400 / 3], [0, 10, 10, 20 / 3, 50 / 3]]
    )
    np.testing.assert_allclose(found.loc["employment", "type_I"], [4.8, 1.2])
    summary = irio("impact", release, shock, *GROSS).stdout
    assert "synthetic" in summary
    assert "Total 60.0 30.0 90.0 60.0 150.0" in " ".join(summary.split())


def test_a_shock_to_a_final_use_leaks_to_imports(publish, rows, file):
    shock = file("shock.csv", "region,final_use,value\nN,P31S14,80\n")
    assert rows("impact", publish(**TWO_REGIONS), shock).loc["output", "direct"].tolist() == [60, 0]


def test_a_satellite_account_may_be_regional_or_national(publish, rows, file):
    account = file("air.csv", "indicator,region,industry,value\nCO2,S,01,600\nNOx,,01,40\n")
    found = rows("multipliers", publish(**TWO_REGIONS), "--satellite", account)
    assert found.loc[("CO2", "I", "N", "01"), "spillover"] == pytest.approx(1)
    assert found.loc[("NOx", "I", "N", "01"), "total"] == pytest.approx(0.2 * 1.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("region,industry,value\nQ,01,5\n", "Q"),
        ("region,industry,value\nX,01,5\n", "line 2: X has no output of 01"),
        ("region,final_use,value\nS,P52,5\n", "S has no positive P52"),
        ("region,industry,product,value\nN,01,01,5\n", "either an industry or a product"),
        ("region,industry,value\nN,,5\n", "either an industry or a product"),
        ("region,final_use,value\nN,P51,5%\n", "N has no P51"),
        ("region,product,final_use,value\nN,02,P51,5\n", "no positive P51 on product 02"),
        ("scenario,region,industry,value\na,N,01,5\n,N,01,5\n", "line 3: the scenario is empty"),
        ("scenario,region,industry,value\nlow,N,01,5\nLow,N,01,5\n", "'low', 'Low' differ only"),
        ("region,industry,value\nN,01,lots\n", "lots"),
        ("region,industry,value\nN,01,\n", "value"),
        ("region,industry,value\n", "no rows"),
    ],
)
def test_a_bad_shock_is_refused(publish, irio, file, text, message):
    result = irio("impact", publish(), file("shock.csv", text))
    assert result.returncode == 2
    assert "shock.csv" in result.stderr
    assert message in result.stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("region,industry,value\nX,01,5\n", "would be lost"),
        ("region,industry,value\nN,01,5\n,01,9\n", "national figure too"),
        ("indicator,industry,value\noutput,01,5\n", "a built-in measure"),
    ],
)
def test_a_bad_satellite_account_is_refused(publish, irio, file, text, message):
    result = irio("multipliers", publish(), "--satellite", file("air.csv", text))
    assert result.returncode == 2
    assert message in result.stderr


def test_without_compensation_type_two_needs_a_choice(publish, rows, irio):
    cells = [cell for cell in TWO_REGIONS["iot"] if cell[0] != "value_added"]
    cells += [("value_added", None, "B1G", r, "01", v) for r, v in [("N", 70), ("S", 30)]]
    release = publish(**TWO_REGIONS | {"iot": cells})
    assert "--income B1G" in irio("multipliers", release).stderr
    assert set(rows("multipliers", release).index.unique("type")) == {"I"}
    closed = rows("multipliers", release, "--income", "B1G", *GROSS)
    assert closed.loc[("output", "II", "N", "01"), "total"] == pytest.approx(2.5)


def test_an_economy_without_leaks_has_no_infinite_multiplier(publish, irio):
    north = TWO_REGIONS | {"regional_supply": [("N", "01", "01", 100)]}
    spent = [
        ("domestic", "N", "01", "N", "P31S14", 100),
        ("value_added", None, "D1", "N", "01", 100),
    ]
    result = irio("multipliers", publish(**north | {"iot": spent}), *GROSS)
    assert (result.returncode, "no type II" in result.stderr) == (0, True)
    result = irio(
        "multipliers", publish(**north | {"iot": [("domestic", "N", "01", "N", "01", 100)]})
    )
    assert (result.returncode, "inputs of N 01" in result.stderr) == (2, True)
