"""Regions, regional accounts and places of the synthetic country."""

import json
import math

import pandas as pd
import pytest

from pipeline.sources.dataset import read_dataset


def figures(tables, region, variable):
    accounts = tables["regional_accounts"].items()
    return {key[3]: value for key, value in accounts if key[:2] == (region, variable)}


def with_gdp_alone(country, by_region):
    del country.tables["gva"]
    country.add_totals("nama_10r_3gdp", "MIO_EUR", by_region)


def points(country, by_code):
    features = [
        {
            "properties": {"NUTS_ID": code, "NAME_LATN": "=Synthetic"},
            "geometry": {"type": "Point", "coordinates": position},
        }
        for code, position in by_code.items()
    ]
    path = country.folder / "points"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def test_nested_groups_become_one_partition(country):
    tables = country.imported()
    assert tables["regions"]["code"] == ["XA1", "XA2", "XAZ"]
    assert tables["regions"]["extra_regio"] == [False, False, True]
    assert figures(tables, "XA1", "B1G") == {
        "A01": 45,
        "C10-12": 75,
        "G-I": 70,
        "L68B": 100,
        "O": 60,
    }
    assert figures(tables, "XAZ", "B1G") == {"O": 5}
    assert tables["groups"]["code"] == ["G46", "G47"]


def test_what_the_groups_leave_of_the_total_is_a_group(country):
    cells = country.tables["gva"].cells
    country.tables["gva"].cells = {k: v for k, v in cells.items() if k[1] in ("TOTAL", "A", "C")}
    assert figures(country.imported(), "XA2", "B1G") == {
        "TOTAL_X_A_C": 165,
        "A01": 20,
        "C10-12": 100,
    }


def test_a_confidential_figure_is_empty_and_its_total_is_kept(country, compiled):
    for group in ("A", "L"):
        country.tables["gva"].cells["CP_MEUR", group, "XA2", "2019"] = "|C"
    found = figures(country.imported(), "XA2", "B1G")
    assert math.isnan(found["A01"])
    assert math.isnan(found["L68B"])
    assert found[""] == 285
    assert (compiled(country.dataset) / "outputs" / "xa" / "LATEST").exists()


def test_tables_that_look_alike_are_told_apart_by_their_figures(country):
    wages = {("TOTAL", "XA1"): 160, ("TOTAL", "XA2"): 141, ("A", "XA1"): 12, ("A", "XA2"): 8}
    country.add_by_industry("nama_10r_2coe", wages)
    country.add_by_industry("nama_10r_2gfcf", {("TOTAL", "XA1"): 70, ("TOTAL", "XA2"): 44})
    tables = country.imported(form="tsv")
    assert figures(tables, "XA1", "D1") == {"TOTAL_X_A": 148, "A01": 12}
    assert figures(tables, "XA1", "P51") == {"": 70}
    country.add_by_industry("nama_10r_2gfcf", {("TOTAL", "XA1"): 7, ("TOTAL", "XA2"): 4})
    assert "could hold value added, compensation or investment" in country.run(form="tsv").stderr


def test_the_nearest_year_stands_in_and_is_named(country):
    country.add_totals("nama_10r_3popgdp", "THS", {"XA1": 1, "XA2": 2}, year="2015")
    country.add_totals("nama_10r_3popgdp", "THS", {"XA1": 3, "XA2": 4}, year="2017")
    country.add_totals("nama_10r_3popgdp", "THS", {"XA1": "", "XA2": ""})
    tables = country.imported(form="tsv")
    assert figures(tables, "XA1", "POP") == {"": 3}
    assert "for 2019, so the regions' shares of 2017 are used" in tables["notes"]


def test_old_and_new_codes_for_one_territory_count_once(country):
    old, new = {"XA12": 200, "XA13": 100}, {"XA14": 190, "XA15": 110}
    with_gdp_alone(country, {"XA": 700, "XA1": 700, "XA11": 400, **old, **new})
    assert country.imported(nuts=2)["regions"]["code"] == ["XA11", "XA14", "XA15"]
    country.add_totals("nama_10r_3popgdp", "THS", {"XA11": 4, "XA12": 2, "XA13": 1})
    assert country.imported(nuts=2)["regions"]["code"] == ["XA11", "XA12", "XA13"]


def test_a_code_without_a_figure_is_a_region_only_if_the_others_leave_room(country):
    with_gdp_alone(country, {"XA": 700, "XA1": 400, "XA2": 300, "XA3": ""})
    assert country.imported(form="tsv")["regions"]["code"] == ["XA1", "XA2"]
    country.add_totals("nama_10r_3gdp", "MIO_EUR", {"XA": 700, "XA1": 400, "XA2": 200, "XA3": "c"})
    assert math.isnan(figures(country.imported(form="tsv"), "XA3", "GDP")[""])


def test_regions_that_fall_far_short_of_the_country_are_refused(country):
    with_gdp_alone(country, {"XA": 700, "XA1": 400})
    assert "add up to 400 of its 700" in country.run().stderr
    country.add_totals("nama_10r_3gdp", "MIO_EUR", {"XA1": 325})
    assert "is only 50% of national value added" in country.imported()["notes"]


def test_a_country_may_be_one_region(country, compiled):
    with_gdp_alone(country, {"XA": 700, "XA0": 700, "XA00": 700, "XA000": 700, "XAZZZ": 0})
    country.add_totals("nama_10r_3popgdp", "THS", {"XA": 9})
    tables = country.imported(nuts=3)
    assert tables["regions"]["code"] == ["XA000"]
    assert figures(tables, "XA000", "POP") == {"": 9}
    assert (compiled(country.dataset) / "outputs" / "xa" / "LATEST").exists()


def test_finer_figures_are_summed_and_coarser_ones_set_aside(country):
    country.add_totals("nama_10r_3gdp", "MIO_EUR", {"XA11": 1, "XA12": 2, "XA21": 3, "XA22": 4})
    assert figures(country.imported(), "XA2", "GDP") == {"": 7}
    assert "value added is set aside" in country.imported(nuts=2)["notes"]
    assert "at NUTS level 3" in country.run(nuts=3).stderr


def test_places_are_the_finest_points_with_their_population(country):
    path = points(
        country, {"XA1": [4, 50], "XA11": [4, 51], "XA12": [5, 50], "XA2": [6, 49], "XB1": [0, 0]}
    )
    country.add_totals("nama_10r_3popgdp", "THS", {"XA1": 3, "XA11": 1, "XA12": 2, "XA2": 4})
    tables = country.imported(path)
    assert tables["places"]["region"] == ["XA1", "XA1", "XA2"]
    assert tables["places"]["latitude"] == [51, 50, 49]
    assert tables["places"]["population"] == [1000, 2000, 4000]
    assert tables["regions"]["label"][0] == "Synthetic"
    assert len(read_dataset(country.dataset).tables["places"]) == 3


def test_centroids_may_be_a_table(country):
    path = country.folder / "centroids"
    path.write_text("NUTS_ID;lon;lat\nXA1;4,5;50\nXA2;6;49\n")
    assert country.imported(path)["places"]["longitude"] == [4.5, 6]


@pytest.mark.parametrize(
    ("by_code", "message"),
    [({"XA1": [4, 50]}, "no point lies in XA2"), ({"XA1": [3.9e6, 3.1e6]}, "EPSG:4326")],
)
def test_points_that_cannot_serve_are_refused(country, by_code, message):
    result = country.run(points(country, by_code))
    assert (result.returncode, message in result.stderr) == (2, True)


def test_a_flag_is_zero_only_where_the_total_leaves_nothing(country):
    cells = country.tables["gva"].cells
    cells["CP_MEUR", "A", "XA2", "2019"] = "m"
    assert math.isnan(figures(country.imported(), "XA2", "B1G")["A01"])
    cells["CP_MEUR", "L", "XA2", "2019"] += 20
    assert figures(country.imported(), "XA2", "B1G")["A01"] == 0


def test_a_region_that_was_not_sent_is_estimated(country):
    with_gdp_alone(country, {"XA": 700, "XA1": 400, "XA2": 200, "XA3": "m"})
    assert math.isnan(figures(country.imported(), "XA3", "GDP")[""])


def test_the_name_of_a_tsv_file_tells_two_vintages_of_gdp_apart(country, tmp_path):
    del country.tables["gva"]
    country.add_totals("nama_10r_2gdp", "MIO_EUR", {"XA": 700, "XA1": 400, "XA2": 300})
    older = tmp_path / "estat_nama_10r_2gdp.tsv"
    older.write_text(country.tables.pop("nama_10r_2gdp2019").tsv())
    country.add_totals("nama_10r_3gdp", "MIO_EUR", {"XA": 710, "XA1": 410, "XA2": 300})
    assert figures(country.imported(older), "XA1", "GDP") == {"": 410}


def test_gdp_may_come_at_two_levels_of_two_vintages(country):
    del country.tables["gva"]
    country.add_totals("nama_10r_2gdp", "MIO_EUR", {"XA": 700, "XA1": 400, "XA2": 300})
    assert figures(country.imported(), "XA1", "GDP") == {"": 400}
    country.add_totals("nama_10r_3gdp", "MIO_EUR", {"XA": 710, "XA1": 410, "XA2": 300})
    assert figures(country.imported(), "XA1", "GDP") == {"": 410}


@pytest.mark.parametrize(
    ("code", "dimension", "indicator"),
    [("sbs_r_nuts06_r2", "indic_sb", "V16110"), ("sbs_r_nuts2021", "indic_sbs", "EMP_LOC_NR")],
)
def test_business_statistics_split_a_group_and_keep_its_figures(
    country, compiled, code, dimension, indicator
):
    persons = {"G46": (90, 10), "G47": (10, 90), "C10": (50, 60), "C11": (5, "c"), "C12": (0, 0)}
    cells = {
        (name, division, region, "2019"): value if name == indicator else 1
        for name in (indicator, "V11210")
        for division, values in persons.items()
        for region, value in zip(("XA1", "XA2"), values, strict=True)
    }
    dimensions = [dimension, "nace_r2", "geo", "time"]
    country.tables["sbs"] = type(country.tables["gva"])(code, dimensions, cells)
    tables = country.imported(form="tsv")
    assert figures(tables, "XA2", "KEY") == pytest.approx(
        {"C10-12": 60 * 60 / 55, "G46": 10, "G47": 90}
    )
    iot = pd.read_parquet(next(compiled(country.dataset).glob("outputs/*/*/iot.parquet")))
    added = iot[iot["block"] == "value_added"].groupby(["to_region", "to_code"])["value"].sum()
    assert added["XA1"][["G46", "G47"]].sum() == pytest.approx(70)
    assert added["XA1", "G46"] > 8 * added["XA2", "G46"]
    assert added["XA2", "G47"] > 5 * added["XA1", "G47"]


def test_business_statistics_shape_finer_regions_that_have_only_gdp(country, compiled):
    with_gdp_alone(country, {"XA111": 100, "XA112": 300, "XA121": 300})
    persons = {("C10-12", "XA11"): 8, ("C10-12", "XA12"): 92}
    cells = {("V16110", *key, "2019"): value for key, value in persons.items()}
    dimensions = ["indic_sb", "nace_r2", "geo", "time"]
    country.tables["sbs"] = type(country.tables["use"])("sbs_r_nuts06_r2", dimensions, cells)
    assert figures(country.imported(nuts=3), "XA112", "KEY") == {"C10-12": 6}
    iot = pd.read_parquet(next(compiled(country.dataset).glob("outputs/*/*/iot.parquet")))
    added = iot[iot["block"] == "value_added"].groupby(["to_code", "to_region"])["value"].sum()
    totals = added.groupby("to_region").sum()
    assert (totals / totals.sum()).tolist() == pytest.approx([1 / 7, 3 / 7, 3 / 7])
    assert added["C10-12", "XA121"] > 0.7 * added["C10-12"].sum()
