"""The sample's tables agree with each other, on more than one seed."""

import tomllib

import pandas as pd
import pytest

from flows.cli import main
from pipeline.sources.schemas import core, evidence, firms

EXPORTS = ["P61", "P62"]


@pytest.fixture(scope="module", params=[0, 1, 2])
def country(request, sample, tmp_path_factory):
    if request.param == 0:
        return sample
    folder = tmp_path_factory.mktemp("seeded") / "sample"
    assert main(["sample", str(folder), "--seed", str(request.param)]) == 0
    return folder


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    folder = tmp_path_factory.mktemp("many") / "sample"
    assert main(["sample", str(folder), "--regions", "40"]) == 0
    return folder


def total(table, *keys):
    return table.groupby(list(keys))["value"].sum().rename_axis([None] * len(keys))


def assert_same(left, right):
    assert len(left)
    assert left.sub(right, fill_value=0).abs().max() < 1e-6


def figures(accounts, variable):
    return accounts[accounts["variable"] == variable]


def assert_national_identities(folder, read):
    supply, use, primary = (read(folder, name) for name in ("supply", "use", "primary_inputs"))
    products, industries = read(folder, "products"), read(folder, "industries")["code"]
    margins = list(products.loc[products["kind"] == "margin", "code"])
    is_margin = supply["product"].isin(margins)
    assert_same(total(supply[~is_margin], "product"), total(use, "product"))
    assert_same(total(supply[is_margin], "product"), total(supply, "account")[margins])
    costs = total(pd.concat([use, primary]), "account")
    assert_same(total(supply, "account")[industries], costs[industries])
    domestic = total(use, "product", "account")
    layers = {"use_imports": ["P71", "P72"], "use_taxes": ["D21X31"], "use_margins": margins}
    for name, accounts in layers.items():
        layer = read(folder, name)
        assert_same(
            total(layer, "product"), total(supply[supply["account"].isin(accounts)], "product")
        )
        domestic = domestic.sub(total(layer, "product", "account"), fill_value=0)
    assert set(domestic[domestic < -1e-6].index.get_level_values(1)) == {"P52"}

    accounts = read(folder, "regional_accounts")
    added = total(primary[primary["component"] != "D211"], "account")
    assert (total(figures(accounts, "B1G"), "code") - added).abs().max() < 1e-4
    output = total(figures(accounts, "P1"), "region", "code")
    ratio = total(figures(accounts, "B1G"), "region", "code") / output
    assert ratio.between(0.05, 0.99).all()


def test_national_identities_hold(country, read):
    assert_national_identities(country, read)


def test_many_regions_keep_the_identities_and_have_no_firms(many, read):
    assert_national_identities(many, read)
    regions = read(many, "regions")["code"]
    assert (len(regions), len(read(many, "industries"))) == (40, 64)
    assert set(read(many, "places")["region"]) == set(regions)
    assert not (many / "firms").exists()


def test_every_declared_table_is_written_with_declared_columns(sample, read):
    unneeded = ("groups", "accepted_findings")
    declared = [(sample, s) for s in (*core.TABLES, *evidence.TABLES) if s.name not in unneeded]
    for folder, schema in [*declared, *((sample / "firms", s) for s in firms.TABLES)]:
        table = read(folder, schema.name)
        assert len(table), schema.name
        assert set(table) <= {column.name for column in schema.columns}, schema.name


def test_datasets_say_that_they_are_synthetic(sample, many):
    for folder in (sample, many):
        description = tomllib.loads((folder / "dataset.toml").read_text(encoding="utf-8"))
        assert description["synthetic"] is True
        assert "synthetic" in description["title"]


def test_true_rows_sum_to_regional_output(country, read):
    output = figures(read(country, "regional_accounts"), "P1")
    cells = read(country / "truth", "cells")
    assert_same(total(cells, "from_region", "from_code"), total(output, "region", "code"))
    exports = cells[cells["to_code"].isin(EXPORTS)]
    assert (exports["from_region"] == exports["to_region"]).all()


def test_true_columns_sum_to_domestic_use_at_basic_prices(country, read):
    use, imports, taxes = (
        total(read(country, n), "account") for n in ("use", "use_imports", "use_taxes")
    )
    domestic = use.sub(imports, fill_value=0).sub(taxes, fill_value=0)
    gap = total(read(country / "truth", "cells"), "to_code") - domestic
    assert gap.drop(["P31S14", "P62"]).abs().max() < 1e-6
    assert gap["P62"] > 0  # what visitors buy is an export in the true table
    assert gap["P62"] == pytest.approx(-gap["P31S14"])


def test_regional_households_are_on_the_residence_concept(country, read):
    tourism = total(read(country, "tourism"), "variable")
    territorial = read(country, "coicop_products")["value"].sum()
    vat = total(read(country, "primary_inputs"), "account")["P31S14"]
    assert territorial == pytest.approx(total(read(country, "use"), "account")["P31S14"] + vat)
    regional = total(read(country, "regional_accounts"), "variable")
    assert regional["P31S14"] == pytest.approx(territorial + tourism["P33"] - tourism["P34"])


def test_the_economy_has_the_awkward_parts_of_a_real_one(country, read):
    use, supply = read(country, "use"), read(country, "supply")
    assert use.loc[use["account"] == "P52", "value"].min() < 0
    assert supply.loc[supply["account"] == "D21X31", "value"].min() < 0
    primary = read(country, "primary_inputs")
    assert {"64", "P31S14", "P51"} <= set(primary.loc[primary["component"] == "D211", "account"])
    output = figures(read(country, "regional_accounts"), "P1")
    assert list(output.loc[output["region"] == "EXT", "code"]) == ["84"]
    assert set(read(country, "trade_additions")["kind"]) == {"merchanting", "ecommerce", "other"}


def test_households_mostly_buy_at_home(country, read):
    cells = read(country / "truth", "cells")
    bought = cells[cells["to_code"] == "P31S14"]
    at_home = bought[bought["from_region"] == bought["to_region"]]
    assert 0.7 < at_home["value"].sum() / bought["value"].sum() < 0.95


def test_fiches_leave_the_nation_and_value_added_unchanged(country, read):
    assert len(list((country / "fiches").iterdir())) == 2
    swap = read(country / "fiches", "wholesale-inputs")
    assert (swap["change"] != 0).all()
    for keys in (["product", "industry"], ["region", "industry"]):
        assert (swap.groupby(keys)["change"].sum() == 0).all()
