import json
import sys

import pandas as pd
import pytest

from pipeline.models.simulation.shocks import Change, Shock
from pipeline.models.vaud.published import history, published

pytest.importorskip("casadi")

from pipeline.models.vaud.equations import ENDOGENOUS, build
from pipeline.models.vaud.variants import run_variant, solve

LEAKAGE = 1 - 0.1162 * (1 - 0.7269) - 0.9152 * 0.7478  # of a franc of product, within the year


def moved(variable, amount, year, delay=0):
    """What a change in one year moves, in the model's own units."""
    model = build(delay)
    paths = solve(model, Shock(changes=(Change(variable, "add", (amount,), {}, year, year),)))
    table = pd.DataFrame({name: paths[name].ravel() for name in ENDOGENOUS}, model.years)
    return table - history()[list(ENDOGENOUS)]


def test_the_baseline_is_the_printed_data():
    assert moved("ICG", 0, 1960).abs().max().max() < 1e-6
    assert history().loc[1970, ["Y", "IC", "N"]].tolist() == [6112, 752, 254_000]
    assert (history()["RD"] - published("series").set_index("year")["RD"]).abs().max() <= 3


def test_the_multiplier_is_the_papers(irio):
    found = json.loads(irio("model", "vaud", "--json").stdout)
    assert round(found["public_investment_multiplier"], 3) == 0.962
    assert found["public_investment_multiplier"] == pytest.approx((1 - 0.7269) / LEAKAGE)
    assert round(found["mortgage_rate_effect"]) == 15


def test_the_construction_measures_are_set_beside_the_papers_table():
    table = run_variant(None).tables["construction_measures"].set_index(["variable", "year"])
    lost = 41.01 * (1 + 0.1162 * (1 - 0.7269) / LEAKAGE)
    assert table.loc[("IC", 1965), "solved"] == pytest.approx(-100 * lost / (687 + lost))
    assert table.loc[("IC", 1965), "printed"] == -6.1
    assert len(table) == 15
    assert table.loc["N", "solved"].round(1).tolist() == table.loc["N", "printed"].tolist()
    assert table["difference"].abs().groupby("variable").max().round(2).to_dict() == {
        "IC": 0.66,
        "N": 0.05,
        "Y": 0.16,
    }


@pytest.mark.parametrize(("delay", "first_taxed"), [(0, 1965), (1, 1967)])
def test_income_is_taxed_two_years_at_a_time(delay, first_taxed):
    effects = moved("ICG", 100, 1964, delay)
    taxable = effects["YI"]
    assert taxable.loc[: first_taxed - 1].abs().max() < 1e-6
    assert taxable[first_taxed] == pytest.approx(taxable[first_taxed + 1])
    assessed = effects["YP"].loc[first_taxed - delay - 2 : first_taxed - delay - 1].mean()
    assert taxable[first_taxed] == pytest.approx(0.4209 * assessed)


def test_national_growth_moves_jobs_at_once_and_income_a_year_later():
    effects = moved("PNB", 1000, 1970)
    assert effects.loc[1970, ["N", "Y"]].tolist() == pytest.approx([898.4, 0], abs=1e-6)
    assert effects.loc[1971, "Y"] == pytest.approx(0.9152 * 19 / LEAKAGE)


def test_a_balanced_budget_lowers_the_product_as_the_paper_says(irio):
    found = json.loads(irio("model", "vaud", "--shock", "balanced-budget", "--json").stdout)
    row = pd.DataFrame(found["deviations"]).set_index(["variable", "year"]).loc["Y", 1970]
    assert row["variant"] - row["baseline"] == pytest.approx(10 * (0.2731 - 0.9152) / LEAKAGE)


def test_the_files_that_init_writes_run_and_can_be_edited(irio, tmp_path):
    mine = tmp_path / "mine"
    assert irio("model", "vaud", "--init", mine).returncode == 0
    assert irio("model", "vaud", "--init", mine).returncode == 2
    shocks = sorted((mine / "shocks").iterdir())
    assert [irio("model", "vaud", "--shock", path).returncode for path in shocks] == [0] * 4
    (mine / "assumptions.toml").write_text("[taxes]\nassessment_delay = 1", encoding="utf-8")
    edited = irio("model", "vaud", "--inputs", mine).stdout
    assert "0.9620 (in the paper: 0.962)" in edited
    assert edited != irio("model", "vaud").stdout


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("assumptions.toml", "[taxes]\nassessment_delay = 0.5", "whole number"),
        ("assumptions.toml", "[taxes]\nassessment_delay = 9", "between 0 and 3"),
        ("assumptions.toml", "[taxes]\ndelay = 1", "delay is unknown; use assessment_delay"),
        ("assumptions.toml", "[tax]\ndelay = 1", "tax is not a section"),
        ("assumption.toml", "", "the model reads assumptions.toml"),
        ("shocks/mortgage-rate.toml", 'change = [{variable = "HYP", set = 4}]', "level is unknown"),
    ],
)
def test_faulty_inputs_are_refused(irio, tmp_path, name, text, message):
    (tmp_path / "shocks").mkdir()
    (tmp_path / name).write_text(text, encoding="utf-8")
    done = irio("model", "vaud", "--inputs", tmp_path, "--shock", "mortgage-rate")
    assert done.returncode == 2
    assert message in done.stderr


def test_without_the_extra_the_command_says_what_to_install(irio, monkeypatch):
    monkeypatch.setitem(sys.modules, "casadi", None)
    done = irio("model", "vaud")
    assert done.returncode == 2
    assert "irio[models]" in done.stderr
