"""The national tables of the synthetic country: codes, gaps, margins and valuation."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from pipeline.sources.dataset import read_dataset

NATIONAL = ("supply", "use", "primary_inputs")


def total(table, position, *wanted):
    return sum(value for key, value in table.items() if key[position] in wanted)


def assert_same(first, second):
    for name in NATIONAL:
        assert first[name] == pytest.approx(second[name], abs=1e-3)


def with_divisions(frame):
    """Add C10, C11 and C12 on both axes, as 50, 30 and 20 per cent of C10-12."""
    frame = frame.copy()
    for code, share in {"C10": 0.5, "C11": 0.3, "C12": 0.2}.items():
        frame[code] = share * frame["C10-12"]
    for code, share in {"C10": 0.5, "C11": 0.3, "C12": 0.2}.items():
        frame.loc[f"CPA_{code}"] = share * frame.loc["CPA_C10-12"]
    return frame


def test_the_hand_worked_country(country):
    tables = country.imported()
    supply, use = tables["supply"], tables["use"]
    assert total(supply, 1, *tables["industries"]["code"]) == pytest.approx(1070)
    assert tables["industries"]["role"] == ["", "", "trade", "retail", "", "public_administration"]
    # Four fifths of wholesale output are margins, in each industry that makes it.
    assert [supply["MG_G46", i] for i in ("C10-12", "G46", "G47")] == [16, 80, 4]
    assert (supply["CPA_G46", "G46"], supply["MG_G47", "G47"]) == (20, 60)
    assert "CPA_G47" not in tables["products"]["code"]
    assert total(supply, 1, "MG_G47") == pytest.approx(60)
    assert supply["CPA_A01", "MG_G46"] + supply["CPA_A01", "MG_G47"] == pytest.approx(30)
    assert (supply["CPA_A01", "P71"], supply["CPA_G46", "P72"]) == (40, 5)
    assert (use["CPA_C10-12", "P31S13"], use["CPA_O", "P32S13"]) == (30, 140)
    assert (use["CPA_A01", "P52"], use["CPA_A01", "P61"], use["CPA_G46", "P62"]) == (-5, 20, 10)
    assert tables["primary_inputs"]["D39", "A01"] == -5
    assert read_dataset(country.dataset).unit == "EUR million"


def test_assumptions_and_wishes_reach_the_terminal_and_the_folder(country):
    country.tables["use"].put("OP_RES", "P3_S14", 12.0)
    country.tables["supply"].put("ADJ_P7", "P7", -3.0)
    printed = " ".join(country.run().stdout.split())
    for text in (printed, (country.dataset / "IMPORT.md").read_text(encoding="utf-8")):
        assert "purchases abroad, 12," in text
        assert "cif/fob adjustment, -3," in text
        assert text.index("label points") < text.index("naio_10_cp1610")


def test_an_aggregate_beside_its_parts_counts_once(country):
    plain = country.imported()
    country.supply, country.use = with_divisions(country.supply), with_divisions(country.use)
    country.publish()
    assert_same(country.imported(), plain)

    country.use = country.use.drop(index="CPA_C10-12", columns="C10-12")
    country.publish()
    assert_same(country.imported(), plain)

    country.supply = country.supply.drop(index="CPA_C10-12", columns="C10-12")
    country.publish()
    tables = country.imported()
    assert tables["industries"]["code"][:4] == ["A01", "C10", "C11", "C12"]
    assert tables["supply"]["CPA_C11", "C10"] == 60


def test_real_estate_may_be_whole_with_imputed_rents_as_a_part(country):
    for name in ("supply", "use"):
        frame = getattr(country, name).rename(
            index={"CPA_L68B": "CPA_L68"}, columns={"L68B": "L68"}
        )
        frame["L68A"] = 0.6 * frame["L68"]
        frame.loc["CPA_L68A"] = 0.6 * frame.loc["CPA_L68"]
        setattr(country, name, frame)
    country.publish()
    tables = country.imported()
    assert tables["supply"]["CPA_L68", "L68"] == 200
    assert "L68A" not in tables["industries"]["code"]


def test_inventories_may_come_in_parts_and_zeros_may_be_left_out(country):
    plain = country.imported()
    stocks = country.use.pop("P5M")
    country.use = country.use.assign(P52=stocks - 1, P53=stocks * 0 + 1).replace(0, np.nan)
    country.use.loc["CPA_TOTAL", ["P52", "P53"]] = [-1, 6]
    country.supply = country.supply.replace(0, np.nan)
    country.publish()
    assert_same(country.imported(), plain)


@pytest.mark.parametrize("flag", ["|C", None])
def test_cells_that_the_totals_determine_are_not_taken_for_zero(country, flag):
    plain = country.imported()
    for row, column in [("CPA_A01", "A01"), ("CPA_A01", "C10-12"), ("CPA_C10-12", "OTTM")]:
        country.tables["supply"].put(row, column, flag)
    for row, column in [("CPA_A01", "P5M"), ("D29X39", "A01"), ("CPA_C10-12", "P3_S14")]:
        country.tables["use"].put(row, column, flag)
    tables = country.imported()
    assert_same(tables, plain)
    assert "use, CPA_A01, P5M: -5" in tables["notes"]


def test_two_confidential_industries_keep_the_total_of_output(country):
    for name in ("supply", "use"):
        table = country.tables[name]
        for key in table.cells:
            if {"A01", "C10-12", "CPA_A01"} & set(key):
                table.cells[key] = "|C"
    tables = country.imported()
    assert total(tables["supply"], 1, "A01", "C10-12") == pytest.approx(535, abs=0.01)
    assert tables["supply"]["CPA_A01", "A01"] > tables["supply"]["CPA_A01", "C10-12"]
    assert read_dataset(country.dataset).year == 2019


@settings(max_examples=5, phases=[Phase.generate])
@given(st.integers(0, 2**32))
def test_any_scattered_suppression_gives_valid_tables_with_output_as_published(country, seed):
    random = np.random.default_rng(seed)
    country.publish()
    for name in ("supply", "use"):
        cells = country.tables[name].cells
        for key in cells:
            if key[3] != "CPA_TOTAL" and random.random() < 0.2:
                cells[key] = "|C"
    tables = country.imported()
    assert total(tables["supply"], 1, *tables["industries"]["code"]) == pytest.approx(
        1070, abs=0.01
    )
    assert read_dataset(country.dataset).year == 2019


def test_value_added_may_lack_its_parts(country):
    country.use = country.use.drop(index=["D29X39", "P51C", "B2A3N"])
    country.publish()
    assert {key[0] for key in country.imported()["primary_inputs"]} == {"B1G"}


def test_a_small_imbalance_is_closed_and_told_and_a_large_one_refused(country):
    country.tables["use"].put("CPA_C10-12", "P6", 148.0)
    tables = country.imported()
    assert tables["use"]["CPA_C10-12", "P52"] == 12
    assert "supply less use is not zero: CPA_C10-12 2." in tables["notes"]
    country.tables["use"].put("CPA_C10-12", "P6", 50.0)
    assert "far from zero: CPA_C10-12 100" in country.run().stderr


def test_business_travel_abroad_stays_in_the_costs_of_its_industry(country):
    country.use.loc["OP_RES", "O"] = 4
    country.use.loc[["D1", "B1G"], ["O", "TOTAL"]] -= 4
    country.publish()
    tables = country.imported()
    assert tables["use"]["TRAVEL", "O"] == tables["supply"]["TRAVEL", "P72"] == 4


def test_margins_beyond_output_become_imports_of_the_goods(country):
    country.supply.loc["CPA_G46", ["P7", "OTTM"]] = [35, -130]
    country.supply.loc["CPA_C10-12", ["P7", "OTTM"]] = [120, 160]
    country.publish()
    supply = country.imported()["supply"]
    assert total(supply, 1, "MG_G46") == pytest.approx(125)
    assert supply["CPA_G46", "P72"] == 30
    assert total(supply, 1, "P71", "P72") == pytest.approx(195)
    assert read_dataset(country.dataset).year == 2019


def layers(country):
    """Valuation matrices in proportion to use, with all retail margins on households."""
    use = country.use.iloc[:6, :12]
    shares = use.div(use.sum(axis=1), axis=0).fillna(0)
    imports, taxes = (shares.mul(country.supply[c][:6], axis=0) for c in ("P7", "D21X31"))
    margins = shares.mul([20, 80, 0, 0, 0, 0], axis=0)
    margins.loc["CPA_G46"] = -margins.sum()
    margins["P3_S14"] += pd.Series([10, 50, 0, -60, 0, 0], use.index)
    return use, imports, taxes, margins


@pytest.mark.parametrize("form", ["jsonstat", "tsv"])
def test_valuation_tables_are_taken_and_margins_split_by_user(country, form):
    _, imports, taxes, margins = layers(country)
    country.add_matrix("naio_10_cp1610", imports, "IMP")
    country.add_matrix("naio_10_cp1620", margins)
    country.add_matrix("naio_10_cp1630", taxes)
    country.tables["naio_10_cp1610IMP"].cells["MIO_EUR", "IMP", "P6", "CPA_A01", "XA", "2019"] = (
        "|C"
    )
    tables = country.imported(form=form)
    assert tables["use_imports"]["CPA_A01", "P61"] == pytest.approx(40 * 20 / 175)
    assert total(tables["use_taxes"], 0, "CPA_A01") == pytest.approx(-5)
    retail = {key[1] for key in tables["use_margins"] if key[2] == "MG_G47"}
    assert retail == {"P31S14"}
    assert total(tables["use_margins"], 2, "MG_G47") == pytest.approx(60)
    assert "use_margins" in read_dataset(country.dataset).tables


def test_a_missing_valuation_table_is_the_difference_of_the_others(country):
    use, imports, taxes, margins = layers(country)
    country.add_matrix("naio_10_cp1610", use - taxes - margins)
    country.add_matrix("naio_10_cp1610", use - taxes - margins - imports, "DOM")
    country.add_matrix("naio_10_cp1620", margins)
    tables = country.imported()
    assert tables["use_taxes"]["CPA_C10-12", "P51"] == pytest.approx(45 * 100 / 740, abs=1e-5)
    assert tables["use_imports"]["CPA_C10-12", "P51"] == pytest.approx(150 * 100 / 740, abs=1e-5)


def test_a_valuation_table_of_another_edition_is_set_aside(country):
    country.add_matrix("naio_10_cp1610", 1.2 * layers(country)[1], "IMP")
    tables = country.imported()
    assert "use_imports" not in tables
    assert "use table of imports is set aside" in tables["notes"]


def test_a_row_that_was_not_sent_does_not_overrule_its_total(country):
    country.use.loc["B2A3G"] = country.use.loc[["P51C", "B2A3N"]].sum(min_count=1)
    country.publish()
    for key in country.tables["use"].cells:
        if key[3] in ("P51C", "B2A3N") or key[2:4] == ("P3_S14", "CPA_A01"):
            country.tables["use"].cells[key] = "m"
    tables = country.imported()
    assert tables["primary_inputs"]["B2A3N", "A01"] == 50
    assert tables["use"]["CPA_A01", "P31S14"] == 45


def test_the_table_at_basic_prices_alone_tells_who_pays_each_margin(country):
    use, _, taxes, margins = layers(country)
    country.add_matrix("naio_10_cp1610", use - taxes - margins)
    tables = country.imported()
    assert {key[1] for key in tables["use_margins"] if key[2] == "MG_G47"} == {"P31S14"}
    assert total(tables["use_taxes"], 1, "P31S14") == pytest.approx(taxes["P3_S14"].sum(), abs=1e-3)
    assert total(tables["use_margins"], 1, "P61") == pytest.approx(
        -margins.at["CPA_G46", "P6"], abs=1e-3
    )
    assert "use_margins" in read_dataset(country.dataset).tables
