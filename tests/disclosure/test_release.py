"""A dominant firm is planted in the synthetic country, and looked for in the release."""

import re
import shutil

import pandas as pd
import pytest

from flows.cli import main

REGION, INDUSTRY = "SUD", "10"


def newest(home):
    return home / (home / "LATEST").read_text(encoding="utf-8").strip()


@pytest.fixture(scope="module")
def planted(sample, tmp_path_factory):
    """One firm of a regional industry is made to produce nearly all of its output."""
    home = tmp_path_factory.mktemp("planted")
    folder = shutil.copytree(sample, home / "planted")
    path = folder / "firms" / "register.csv"
    register = pd.read_csv(path, dtype=str, keep_default_na=False)
    rivals = register[(register["industry"] == INDUSTRY) & (register["region"] == REGION)]
    giant = rivals.iloc[[0]].assign(
        firm="PLANTED", output=50 * rivals["output"].astype(float).sum()
    )
    pd.concat([register, giant]).to_csv(path, index=False)
    arguments = ["run", folder, "--direct", "--staging", home / "st", "--outputs", home / "out"]
    assert main(list(map(str, arguments))) == 0
    return folder, arguments, newest(home / "st" / "planted"), newest(home / "out" / "planted")


def test_no_published_table_names_the_firms_industry_or_product(planted):
    *_, release = planted
    for path in release.glob("*.parquet"):
        assert not pd.read_parquet(path).isin([INDUSTRY]).any(axis=None), path.name


@pytest.mark.parametrize("kind", ["csv", "pymrio", "xlsx", "sam"])
def test_no_export_shows_the_firms_industry_alone(planted, irio, tmp_path, kind):
    *_, release = planted
    to = tmp_path / ("export.xlsx" if kind == "xlsx" else "export")
    done = irio("export", "planted", "--format", kind, "--to", to, "--outputs", release.parents[1])
    assert done.returncode == 0, done.stderr
    if kind == "xlsx":
        tables = list(pd.read_excel(to, sheet_name=None, header=None, engine="calamine").values())
    else:
        tables = [pd.read_csv(path, header=None, dtype=str) for path in to.rglob("*.csv")]
        tables += [pd.read_parquet(path).index.to_frame() for path in to.rglob("*.parquet")]
    texts = {cell for table in tables for cell in table.to_numpy().flat if isinstance(cell, str)}
    labels = {re.split("[_:]", text)[-1] for text in texts}
    assert any(INDUSTRY in label.split("+") for label in labels)
    assert INDUSTRY not in labels


def test_the_firm_holds_no_published_figure_even_after_subtraction(planted):
    """The firm is taken to be all of its regional industry, which is more than it is."""
    *_, run, release = planted
    working = pd.read_parquet(run / "tables" / "regional_supply.parquet")
    published = pd.read_parquet(release / "regional_supply.parquet")
    own = working.query("region == @REGION and account == @INDUSTRY").set_index("product")["value"]
    is_its = {
        c: published[c].str.split("+").map({INDUSTRY}.issubset) for c in ("product", "account")
    }
    here = published["region"] == REGION
    column = published.loc[here & is_its["account"], "value"].sum()
    main_cell = published.loc[here & is_its["account"] & is_its["product"], "value"].sum()
    assert own.sum() < 0.9 * column
    assert own[INDUSTRY] < 0.9 * main_cell

    members = published.loc[is_its["account"], "account"].iloc[0].split("+")
    national = working.groupby("account")["value"].sum()[members]
    elsewhere = published.loc[~here & is_its["account"], "value"].sum()
    at_least = max(column - national.drop(INDUSTRY).sum(), national[INDUSTRY] - elsewhere)
    assert at_least < 0.9 * own.sum()


@pytest.mark.parametrize("removed", [(), ("turnover.csv", "purchases.csv", "vat.parquet")])
def test_a_regions_only_bank_cannot_be_split_off_again(sample, tool, irio, tmp_path, removed):
    """The register shows only 15% of the banks' output."""
    folder = shutil.copytree(sample, tmp_path / "banks")
    assert tool("plant_firm", folder, "SUD", "64").returncode == 0
    register = pd.read_csv(folder / "firms" / "register.csv", dtype=str)
    share = register["industry"].eq("64").map({True: 0.15, False: 1.0})
    register = register.assign(output=register["output"].astype(float) * share)
    register.to_csv(folder / "firms" / "register.csv", index=False)
    for name in removed:
        (folder / "firms" / name).unlink()
    homes = ("--staging", tmp_path / "st", "--outputs", tmp_path / "out")
    assert irio("run", folder, "--direct", *homes).returncode == 0
    split = tool("split_merges", tmp_path / "st" / "banks", tmp_path / "out" / "banks")
    assert split.returncode == 0, split.stdout
    assert "ok   64 from value added" in split.stdout


def test_the_release_lists_its_keyed_cells_without_their_regions(planted):
    *_, run, release = planted
    listed = pd.read_parquet(release / "keyed_cells.parquet").fillna("")
    staged = pd.read_parquet(run / "stages" / "disclosure" / "keyed.parquet")
    assert list(listed) == ["variable", "product", "industry"]
    assert set(listed["variable"]) == {"P1", "P2", "P71", "P6R"}
    assert listed.to_numpy().tolist() == sorted(
        map(list, set(map(tuple, staged[list(listed)].to_numpy())))
    )
    assert (
        "keyed_cells" in (release / "datapackage.json").read_text("utf-8").partition("resources")[0]
    )


def test_no_identifier_leaves_the_extracts(planted):
    folder, _, run, release = planted
    names = set(pd.read_csv(folder / "firms" / "register.csv", dtype=str)["firm"].dropna())
    for path in [*run.rglob("*.*"), *release.iterdir()]:
        if path.suffix == ".parquet":
            text = pd.read_parquet(path).select_dtypes(exclude="number")
            assert all(names.isdisjoint(text[column].unique()) for column in text), path.name
        elif path.is_file():
            assert b"PLANTED" not in path.read_bytes(), path.name
    assert not list(run.rglob("spill"))


def test_unsafe_pins_refuse_the_release_and_the_pinned_proposal_passes(planted, irio):
    folder, arguments, run, release = planted
    pins = "by,code,group\nindustry,85,care\nindustry,86,care\n"
    (folder / "merges.csv").write_text(pins, encoding="utf-8")
    refused = irio(*arguments)
    assert refused.returncode == 2
    assert "would reveal a firm" in refused.stderr
    assert newest(release.parent) == release

    shutil.copyfile(next(run.rglob("merges.csv")), folder / "merges.csv")
    accepted = irio(*arguments)
    assert accepted.returncode == 0
    assert "To protect firms" not in accepted.stdout + accepted.stderr
    tables = [pd.read_parquet(r / "iot.parquet") for r in (release, newest(release.parent))]
    pd.testing.assert_frame_equal(*tables)
