"""The publishers' own files, by the shipped recipes."""

import pandas as pd
import pytest

from pipeline.sources.dataset import read_dataset

EUROSTAT = ("eurostat/nama_10r_3gdp.tsv.gz", "gisco/NUTS_LB_2021_4326.geojson")


@pytest.mark.parametrize(
    ("recipe", "files", "year", "regions", "output", "value_added"),
    [
        pytest.param("bea", ["bea"], 2017, 51, 33_738_750, 18_781_746, marks=pytest.mark.slow),
        pytest.param("ons", ["ons"], 2018, 13, 3_648_466, 1_910_247, marks=pytest.mark.slow),
        ("oecd", [*EUROSTAT, "oecd"], 2020, 12, 1_054_181.5, None),
    ],
)
def test_a_country_compiles_with_output_as_published(
    irio, reference, compiled, tool, tmp_path, recipe, files, year, regions, output, value_added
):
    paths = [reference / "native" / name for name in files]
    result = irio("import", "recipe", recipe, *paths, "--year", year, "--to", tmp_path / recipe)
    assert result.returncode == 0, result.stderr
    home = compiled(tmp_path / recipe)
    if regions < 50:  # beyond that the audit takes minutes, and the run's own checks must do
        audit = tool("audit", next(home.glob("staging/*/*/dataset")), home / "outputs" / recipe)
        assert audit.returncode == 0, audit.stdout
    iot = pd.read_parquet(next(home.glob("outputs/*/*/iot.parquet")))
    totals = iot.groupby("block")["value"].sum()
    assert totals["domestic"] == pytest.approx(output, rel=2e-7)  # the cells are rounded
    assert value_added is None or totals["value_added"] == pytest.approx(value_added, rel=2e-6)
    assert iot["to_region"].nunique() == regions
    assert "places" in read_dataset(tmp_path / recipe).tables


@pytest.mark.parametrize(
    ("recipe", "year", "output"), [("bea", 2017, 33_738_750), ("ons", 2018, 3_648_466)]
)
def test_a_large_country_is_imported_with_output_as_published(
    irio, reference, tmp_path, recipe, year, output
):
    files = reference / "native" / recipe
    result = irio("import", "recipe", recipe, files, "--year", year, "--to", tmp_path / recipe)
    assert result.returncode == 0, result.stderr
    supply, industries = (
        pd.read_csv(tmp_path / recipe / f"{name}.csv", dtype={"account": str, "code": str})
        for name in ("supply", "industries")
    )
    made = supply.loc[supply["account"].isin(industries["code"]), "value"].sum()
    assert made == pytest.approx(output, rel=2e-7)


@pytest.mark.slow
def test_the_epas_crosswalk_gives_the_shipped_groups(irio, reference, tmp_path):
    from pipeline.sources.recipes.recipe import SHIPPED

    head, _, rest = (SHIPPED / "bea.toml").read_text(encoding="utf-8").partition("[groups]")
    walk = '[[crosswalk]]\nline = "LineCode"\nindustry = "BEA_2012_Summary_Code"\n'
    head = head.replace("IndustryClassification", "IndustryId")
    (tmp_path / "mine.toml").write_text(head + walk + rest[rest.index("[isic]") :])
    figures = []
    for name, recipe in (("shipped", "bea"), ("walked", tmp_path / "mine.toml")):
        irio(
            "import",
            "recipe",
            recipe,
            reference / "native/bea",
            "--year",
            2017,
            "--to",
            tmp_path / name,
        )
        figures.append(pd.read_csv(tmp_path / name / "regional_accounts.csv")["value"].tolist())
    assert figures[0] == figures[1]


@pytest.mark.slow
def test_a_draft_reads_the_british_workbook(irio, reference, tmp_path):
    result = irio("import", "draft", reference / "native/ons", "--to", tmp_path / "uk.toml")
    said = " ".join(result.stdout.split())
    assert (
        "with 13 regions. The national tables have 105 industries, with an output of 3,648,466"
        in said
    )
