import pandas as pd
import pytest

from pipeline.api import open_release
from pipeline.publish.merges import Merges

INDUSTRIES = Merges(industries={"01": "I'; --", "02": "I'; --"}, labels={"I'; --": "All"})
PRODUCTS = Merges(products={"01": "P", "02": "P"})


def rows(folder, name, query="index == index"):
    table = pd.read_parquet(folder / f"{name}.parquet").query(query)
    return [tuple(None if pd.isna(v) else v for v in row) for row in table.itertuples(index=False)]


def test_merged_industries_hold_the_sums_of_the_working_table(publish):
    working, merged = open_release(publish()).iot(), open_release(publish(INDUSTRIES)).iot()
    expected = working.aggregate(industries=INDUSTRIES.industries)
    for block in ("Z", "final_demand", "imports", "final_imports", "taxes", "value_added"):
        pd.testing.assert_frame_equal(getattr(merged, block), getattr(expected, block))
    assert merged.output.tolist() == [150, 280, 10]
    assert merged.employment.tolist() == [15, 18, 1]


def test_a_product_keeps_its_code_when_the_industry_of_that_code_is_merged(publish):
    release = publish(INDUSTRIES)
    assert rows(release, "industries") == [("I'; --", "All", "")]
    assert {row[2] for row in rows(release, "iot", "block == 'imports'")} == {"01", "02"}
    assert {row[2] for row in rows(release, "interregional_use", "from_region == 'N'")} == {
        "01",
        "02",
    }
    assert rows(release, "own_imports_use") == [("N", "01", "I'; --", 15), ("N", "02", "I'; --", 3)]


def test_merged_products_are_summed_in_every_table(publish):
    release = publish(PRODUCTS)
    assert rows(release, "products") == [
        ("P", "Goods; Services", "good"),
        ("M", "Margin", "margin"),
    ]
    assert rows(release, "trade") == [("P", "N", "S", 38), ("P", "S", "N", 15)]
    assert rows(release, "balancing") == [("initial", "N", "P", 0, 40, 21)]
    assert ("imports", None, "P", "N", "01", 18) in rows(release, "iot")
    assert ("domestic", "N", "01", "N", "01", 20) in rows(release, "iot")
    assert ("domestic", "N", "P", "N", "01", 30) in rows(release, "interregional_use")
    assert rows(release, "regional_supply", "account == 'M'") == []  # 3 - 3 is not stored


def test_a_merged_margin_is_renamed_as_an_account_and_as_a_layer(publish):
    release = publish(Merges(products={"M": "MM"}))
    assert ("N", "01", "MM", 3) in rows(release, "regional_supply")
    assert ("N", "01", "02", "MM", 3) in rows(release, "regional_valuation")


def test_intervals_of_merged_codes_are_dropped(publish):
    release = publish(Merges(industries={"01": "I"}, products=PRODUCTS.products))
    assert rows(release, "trade_intervals") == [(None, "N", "S", 30, 38, 45)]
    assert rows(release, "multiplier_intervals") == [("N", "02", 1.0, 1.1, 1.2)]


def test_the_files_do_not_tell_how_a_merged_cell_was_split(publish):
    one = publish(PRODUCTS, trade=[("01", "S", "N", 4), ("02", "N", "S", 6)])
    other = publish(PRODUCTS, trade=[("01", "N", "S", 6), ("02", "S", "N", 4)])
    assert (one / "trade.parquet").read_bytes() == (other / "trade.parquet").read_bytes()


def test_a_margin_is_never_merged_with_a_good(publish, outputs):
    with pytest.raises(ValueError, match="mixes margins"):
        publish(Merges(products={"01": "P", "M": "P"}))
    assert not list((outputs / "tiny").glob("*/*"))
