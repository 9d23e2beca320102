"""The synthetic sample's extracts, spoilt in one way at a time."""

import shutil

import irio as api
import pandas as pd
import pytest

from pipeline.store.runs import Run
from pipeline.store.staged import Staged


def of_firms(lines, register, column, **chosen):
    ((name, code),) = chosen.items()
    return lines[column].isin(register["firm"][register[name] == code])


SPOILT = {
    "twice": (
        lambda v, _: pd.concat([v, v]),
        ["extract_repeats: vat", "extract_level: vat buyers"],
    ),
    "in thousands": (
        lambda v, _: v.assign(value=v["value"] / 1000),
        ["extract_level: vat sellers"],
    ),
    "the wrong way round": (
        lambda v, _: v.assign(supplier=v["customer"], customer=v["supplier"]),
        ["extract_coverage: vat"],
    ),
    "without a region's suppliers": (
        lambda v, firms: v[~of_firms(v, firms, "supplier", region="SUD")],
        ["extract_coverage: vat sellers SUD"],
    ),
    "without an industry's customers": (
        lambda v, firms: v[~of_firms(v, firms, "customer", industry="41")],
        ["extract_coverage: vat buyers 41"],
    ),
}


@pytest.mark.parametrize("name", SPOILT)
def test_a_spoilt_vat_file_gets_a_serious_warning_that_names_the_cause(
    sample, tmp_path, found, name
):
    dataset = shutil.copytree(sample, tmp_path / "sample")
    register = pd.read_csv(dataset / "firms" / "register.csv", dtype=str)
    spoil, expected = SPOILT[name]
    path = dataset / "firms" / "vat.parquet"
    spoil(pd.read_parquet(path), register).to_parquet(path, index=False)
    findings = found(dataset)
    assert [findings.get(place) for place in expected] == ["serious"] * len(expected), findings


def test_the_comparison_is_staged_from_both_sides_and_the_sample_is_sound(sample, compiled):
    home = compiled(sample)
    staged = Staged(Run(next((home / "staging" / "sample").glob("2*"))))
    assert staged.log("findings").empty
    rows = staged.frame("plausibility", "extracts").query("compared")
    sums = rows.groupby(["extract", "side"])[["in_extract", "in_accounts"]].sum()
    assert {("vat", "buyers"), ("vat", "sellers"), ("customs", "imports")} <= set(sums.index)
    assert (sums["in_extract"] / sums["in_accounts"]).between(0.9, 1.05).all()
    assert api.check_dataset(sample, outputs=home / "outputs").warnings == ()


def test_what_an_extract_states_or_sets_aside_is_told(sample, tmp_path):
    dataset = shutil.copytree(sample, tmp_path / "sample")
    path = dataset / "firms" / "customs.csv"
    lines = pd.read_csv(path, dtype=str).rename(columns={"value": "value (thousand crowns)"})
    path.write_text(lines.assign(year=2020).to_csv(index=False) + "Source: customs\n")
    result = api.check_dataset(dataset)
    assert "firms/customs.csv: the value is in 'thousand crowns'" in result.serious[0]
    assert any("the column 'year' is not read" in text for text in result.warnings)
    assert "firms/customs.csv: 1 of its lines are remarks, and were set aside." in result.notes
