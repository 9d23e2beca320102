"""The synthetic office's regional accounts, in the layouts that publishers use."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.sources.importing.sums import find_sums

FIGURES = {
    (region, code): value
    for region, row in {
        "Tasmania": (41, 12, 37),
        "Victoria": (8, 70, 170),
        "Queensland": (21, 13, 68),
    }.items()
    for code, value in zip(("A", "C", "Services"), row, strict=True)
}


def matrix(table):
    return [
        ["Synthetic value added"],
        ["", *table],
        *([name, *row] for name, row in zip(table.index, table.to_numpy().tolist(), strict=True)),
    ]


def by_year(table):
    """A sheet for each row of the table, with the years across."""
    return {
        name: [
            [f"Table: {name}"],
            ["", "2018-19", "2019-20"],
            *([k, 1, int(v)] for k, v in row.items()),
        ]
        for name, row in table.iterrows()
    }


def layouts(table):
    long = [[y, *key, v] for key, v in table.stack().items() for y in (2019,)]
    long += [[2018, *key, 1] for key in table.stack().index]
    blocks = [row for name, rows in by_year(table).items() for row in ([name], *rows[2:])]
    once = [[r * (k == "Farming"), k, v] for (r, k), v in table.stack().items()]
    return {
        "matrix": (matrix(table), 'region = "column A"\nindustry = "row 2"'),
        "turned": (matrix(table.T), 'region = "row 2"\nindustry = "column A"'),
        "list": (
            [["Year", "State", "Sector", "Value"], *long],
            'region = "State"\nindustry = "Sector"\nyear = "Year"\nvalue = "Value"',
        ),
        "blocks": ([["", 2018, 2019], *blocks], 'region = "subheading"\nindustry = "column A"'),
        "written once": (
            [["State", "Sector", "GVA"], *once],
            'region = "State"\nindustry = "Sector"',
        ),
        "sheet a region": (by_year(table), 'region = "sheet"\nindustry = "column A"'),
        "sheet an industry": (by_year(table.T), 'region = "column A"\nindustry = "sheet"'),
    }


@pytest.mark.parametrize("name", list(layouts(pd.DataFrame({"Farming": [1]}, ["a"]))))
def test_every_layout_gives_the_same_figures(office, name):
    content, keys = layouts(office.value_added)[name]
    del office.files["regions.csv"]
    office.files["regions.xlsx"] = content if isinstance(content, dict) else {"Sheet": content}
    office.regional(f'file = "regions*"\n{keys}')
    assert office.imported()["figures"] == FIGURES


def test_the_country_and_wider_regions_are_set_aside(office):
    table = office.value_added
    rows = office.regional_rows(table)
    wider = office.regional_rows(pd.DataFrame({"Islands": table.iloc[[0, 2]].sum()}).T)[1:5]
    for row, first, third in zip(wider, rows[1:5], rows[9:13], strict=True):
        row[2] = first[2] + third[2]
    office.files["regions.csv"] = rows + wider
    tables = office.imported()
    assert tables["figures"] == FIGURES
    assert "set aside: Nation, Islands." in tables["notes"]
    assert len(tables["places"]["region"].unique()) == 3


def test_a_chance_sum_of_regions_is_kept(office):
    table = pd.DataFrame(
        np.outer([5, 3, 2], [7, 9.5, 27.5]), list("XYZ"), office.value_added.columns
    )
    office.files["regions.csv"] = matrix(table)
    office.regional('region = "column A"\nindustry = "row 2"\nfile = "regions*"')
    tables = office.imported()
    assert list(tables["regions"]["code"]) == list("XYZ")
    assert "Geography, since X, Y, Z was not found" in tables["notes"]


def test_finer_lines_are_added_and_wider_ones_bound_the_suppressed(office):
    head = ["Region", "Code", "Industry", 2019]
    lines = ["A-C", "A", "10-12", "13-33", "G-O", "45-47", "84"]
    figures = {
        "Tasmania": [53, 41, 2, 10, 37, 17, 20],
        "Victoria": [78, "[c]", 30, "(D)", 170, 100, 70],
        "Queensland": [34, 21, "(L)", 13, 68, 28, 40],
    }
    office.files["regions.csv"] = [
        head,
        *([r, c, f"Line {c}", v] for r in figures for c, v in zip(lines, figures[r], strict=True)),
    ]
    office.regional('region = "Region"\nindustry = "Code"\nindustry_label = "Industry"', "")
    found = office.imported()["figures"]
    assert [found["Tasmania", "C"], found["Queensland", "C"], found["Victoria", "G"]] == [
        12,
        13,
        100,
    ]
    assert math.isnan(found["Victoria", "A"])
    assert found["Victoria", "A-C"] == 78
    assert ("Tasmania", "A-C") not in found


@pytest.mark.parametrize(
    "labels",
    [
        ["Landwirtschaft (A)", "Industrie (B-E)", "Dienste (G-T)"],
        ["Agriculture, forestry and fishing", "Manufacturing", "Services"],
    ],
)
def test_a_label_may_hold_or_be_a_section(office, labels):
    office.files["regions.csv"] = office.regional_rows(office.value_added.set_axis(labels, axis=1))
    office.regional('region = "Region"\nindustry = "Industry"', "")
    assert list(office.imported()["figures"].values())[:3] in ([41, 12, 37], [37, 41, 12])


def test_a_crosswalk_or_isic_gives_the_industries(office):
    office.regional('region = "Region"\nindustry = "Industry"', '"Services" = "ISIC G-U"')
    assert office.imported()["figures"] == FIGURES
    office.files["walk.csv"] = [["From", "To"], ["Services", "G"], ["Services", "O"], ["X", "Y"]]
    office.regional('region = "Region"\nindustry = "Industry"', "")
    office.recipe += '[[crosswalk]]\nline = "From"\nindustry = "To"'
    assert office.imported()["figures"] == FIGURES


def test_a_line_that_is_not_placed_or_is_placed_wrongly_is_named(office):
    office.regional('region = "Region"\nindustry = "Industry"', "")
    tables = office.imported()
    assert "'Services' could not be placed" in tables["notes"]
    assert tables["figures"]["Victoria", "TOTAL_X_Farming_Factories"] == 170
    office.regional('region = "Region"\nindustry = "Industry"', 'Services = "A"\nFarming = "G..O"')
    assert "Check the industries of Services (275 against 70)" in office.imported()["notes"]


def test_further_variables_an_extra_regio_and_another_year(office):
    office.value_added.loc["Extra-Regio"] = [0, 0, 3]
    office.files["regions.csv"] = office.regional_rows(office.value_added)
    office.files["people.csv"] = [["State", 2016, 2017], ["VICTORIA", 5, 6], ["Tasmania", 1, 2]]
    office.change("[groups]", '[[regional]]\nvariable = "POP"\nregion = "State"\n[groups]')
    tables = office.imported()
    assert list(tables["regions"]["extra_regio"]) == [False, False, False, True]
    people = {key[0]: v for key, v in tables["regional_accounts"].items() if key[1] == "POP"}
    assert people == pytest.approx(
        {"Tasmania": 2, "Victoria": 6, "Queensland": math.nan}, nan_ok=True
    )
    assert "the regions' shares of 2017 are used" in tables["notes"]


def test_two_measures_in_one_file_are_refused_until_one_is_picked(office):
    head, *rows = office.files["regions.csv"]
    office.files["regions.csv"] = [
        ["Prices", *head],
        *(["Current prices", *row] for row in rows),
        *(["Chained", *row[:3], 1] for row in rows),
    ]
    assert "has a second figure for 2019" in office.refusal()
    office.change('region = "Region"', 'where.Prices = "current*"\nregion = "Region"')
    assert office.imported()["figures"] == FIGURES


def test_a_year_may_be_dated_by_its_end_and_a_heading_by_its_case(office):
    rows = [
        [f"Jun-{year}", *key, "Current", value if year == 2020 else 1]
        for key, value in office.value_added.stack().items()
        for year in (2019, 2020)
    ]
    office.files["regions.csv"] = [["Date", "State", "Sector (own list)", "Value", "VALUE"], *rows]
    office.regional(
        'region = "State"\nindustry = "Sector*"\nyear = "Date"\nvalue = "VALUE"\nyear_shift = -1'
    )
    assert office.imported()["figures"] == FIGURES


def test_suppressed_figures_leave_the_published_ones_as_they_are(office, compiled):
    for row in office.files["regions.csv"]:
        if row[0] in ("Tasmania", "Victoria") and row[1] in ("Farming", "Factories"):
            row[3] = "x"
    office.imported()
    iot = pd.read_parquet(next(compiled(office.dataset).glob("outputs/*/*/iot.parquet")))
    added = iot[iot["block"] == "value_added"].groupby(["to_region", "to_code"])["value"].sum()
    assert added["Queensland"][["A", "C"]].tolist() == pytest.approx([21, 13], rel=0.01)
    assert added["Tasmania"].sum() == pytest.approx(90, rel=0.01)


def test_regions_may_be_made_of_the_gazetteers(office):
    office.recipe += '[places]\nVictoria = ["AU-WA", "Darwin"]'
    tables = office.imported()
    assert tables["places"].query("region == 'Victoria'")["longitude"].max() < 132
    assert "Victoria: Western Australia (AU-WA) + " in tables["notes"]


@settings(max_examples=25)
@given(st.integers(0, 2**32))
def test_sums_are_found_wherever_they_stand_and_whatever_is_suppressed(seed):
    random = np.random.default_rng(seed)
    table = pd.DataFrame(random.lognormal(6, 1, (9, 40)))
    parts = {"first": [0, 3, 4], "second": [1, 8], "all": list(range(9))}
    table = pd.concat([table, pd.DataFrame({k: table.loc[v].sum() for k, v in parts.items()}).T])
    table = (
        table.round().mask(random.random(table.shape) < 0.05).sample(frac=1, random_state=random)
    )
    assert {k: sorted(v) for k, v in find_sums(table, scattered=True).items()} == parts
