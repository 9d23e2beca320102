import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError
from pipeline.api import open_release
from pipeline.models.megbec.export import sam_tables
from pipeline.models.megbec.inputs import read_inputs
from pipeline.models.megbec.sam.build import build_sam
from pipeline.models.megbec.sam.commuting import commuting_flows
from tests.megbec.worlds import assuming, economy, villages

TWO = [[50, 30], [0, 20]]


def cells(tables, inputs):
    return sam_tables(build_sam(tables, inputs))["sam"].set_index(["row", "column"])["value"]


def given_files(folder, **texts):
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return read_inputs(folder)


def test_default_transfers_worked_by_hand():
    sam = cells(villages([[100]]), assuming(factors={"labour_share": 0.6}))
    dividends = 0.4 * (28 - 5.6)
    earned = 60 + 12 + dividends
    disposable = 100 / 0.94
    expected = {
        ("households:N", "labour:N"): 60,
        ("households:N", "capital_income"): 12,
        ("corporations", "capital_income"): 28,
        ("government", "corporations"): 5.6,
        ("households:N", "property_income"): dividends,
        ("direct_taxes:N", "households:N"): 0.35 * earned,
        ("households:N", "regional_government:N"): disposable - 0.65 * earned,
        ("accumulation", "households:N"): 0.06 * disposable,
        ("accumulation", "corporations"): 28 - 5.6 - dividends,
    }
    assert sam[list(expected)].tolist() == pytest.approx(list(expected.values()))


@settings(max_examples=5)
@given(st.integers(0, 999), st.booleans(), st.booleans(), st.booleans())
def test_every_account_balances_and_gdp_is_the_tables(seed, foreign, investment, awkward):
    tables = economy(seed, foreign, investment, awkward)
    sam = build_sam(tables, assuming())
    assert np.abs(sam.surplus()).max() < 1e-8
    receipts = sam.total("row")
    gdp = sum(receipts[sam.accounts[kind]].sum() for kind in ("labour", "capital", "taxes"))
    assert gdp == pytest.approx(tables.value_added.sum() + tables.taxes.sum() + tables.vat.sum())


def test_tables_that_do_not_add_up_are_refused_not_absorbed():
    tables = economy()
    tables.value_added[1, 0, 1] += 1
    with pytest.raises(InputError, match="do not add up"):
        build_sam(tables, assuming())


def test_commuting_meets_both_totals_and_keeps_the_prior_odds(tmp_path):
    prior = "residence,workplace,value\nN,N,9\nN,S,1\nS,N,200\nS,S,800\n"
    sam = cells(villages(TWO), given_files(tmp_path, commuting=prior))
    flows = np.array([[sam[f"households:{h}", f"labour:{w}"] for w in "NS"] for h in "NS"])
    assert flows.sum(axis=0) == pytest.approx([44, 11])
    assert flows.sum(axis=1) == pytest.approx([27.5, 27.5])
    assert flows[0, 0] * flows[1, 1] / (flows[0, 1] * flows[1, 0]) == pytest.approx(36)


def test_earnings_come_from_the_user_then_income_then_consumption(tmp_path):
    def northern_share(tables, inputs):
        wages = sam_tables(build_sam(tables, inputs))["commuting"]
        return wages.loc[wages["residence"] == "N", "value"].sum() / 55

    known = replace(villages(TWO), disposable_income=np.array([7.0, 3.0]))
    assert northern_share(villages(TWO), assuming()) == pytest.approx(0.5)
    assert northern_share(known, assuming()) == pytest.approx(0.7)
    own = given_files(tmp_path, earnings="region,value\nN,3\nS,1\n")
    assert northern_share(known, own) == pytest.approx(0.75)


def test_nearer_places_exchange_more_commuters():
    places = pd.DataFrame({"region": list("ABC"), "latitude": [50, 50.3, 52], "longitude": 4.0})
    flows, _ = commuting_flows(
        replace(economy(), places=places), assuming(), np.full(3, 1 / 3), np.ones(3)
    )
    assert flows[0, 0] > flows[0, 1] > flows[0, 2] > 0


def test_given_transfers_replace_their_defaults_and_leave_the_others(tmp_path):
    transfers = (
        "payer,payer_region,payee,payee_region,value\n"
        "households,,direct_taxes,,10\nhouseholds,N,households,S,2\ngovernment,,corporations,,3\n"
    )
    sam = cells(villages(TWO), given_files(tmp_path, transfers=transfers))
    assert sam["direct_taxes:S", "households:S"] == pytest.approx(5)
    assert sam["households:S", "households:N"] == 2
    assert sam["corporations", "government"] == 3
    assert sam["government", "corporations"] == pytest.approx(0.2 * 0.7 * 45)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("commuting", "residence,workplace,value\nN,N,1\nS,S,1\n", "cannot carry the wages"),
        ("commuting", "residence,workplace,value\nN,W,1\n", "W"),
        ("comuting", "residence,workplace,value\n", "reads no such table"),
        ("earnings", "region,value\nN,1\n", "correct S"),
        ("transfers", "payer,payee,value\ngovernment,direct_taxes,1\n", "line 2: only households"),
        ("transfers", "payer,payee,value\ncapital_income,corporations,1\n", "more than it pays"),
        ("transfers", "payer,payee,value\ngovernment,government,1\n", "cannot pay itself"),
        ("transfers", "payer,payer_region,payee,value\ngovernment,N,households,1\n", "a region"),
    ],
)
def test_a_faulty_table_is_refused_by_name(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message) as refusal:
        build_sam(villages(TWO), given_files(tmp_path, **{name: text}))
    assert f"{name}.csv" in str(refusal.value)


def test_the_export_balances_and_agrees_with_its_release(irio, compiled, sample, tmp_path):
    outputs, to = compiled(sample) / "outputs", tmp_path / "sam"
    assert (
        irio("export", "sample", "--format", "sam", "--to", to, "--outputs", outputs).returncode
        == 0
    )
    sam = pd.read_csv(to / "sam.csv")
    receipts, outlays = (sam.groupby(side)["value"].sum() for side in ("row", "column"))
    assert receipts.sub(outlays, fill_value=0).abs().max() < 1e-6

    nation = pd.read_csv(to / "sam_national.csv", index_col="account")
    assert nation.sum(axis=0).to_numpy() == pytest.approx(nation.sum(axis=1).to_numpy())
    iot = open_release("sample", outputs).table("iot")
    by_user, by_block = (iot.groupby(key)["value"].sum() for key in ("to_code", "block"))
    assert nation.loc["household_use", "households"] == pytest.approx(by_user[codes.HOUSEHOLDS])
    assert nation.loc["rest_of_world", "imports"] == pytest.approx(by_block[codes.IMPORTS_BLOCK])
    assert nation.loc[["exports", "re_exports"], "rest_of_world"].sum() == pytest.approx(
        by_user[list(codes.EXPORTS)].sum()
    )
    assert json.loads((to / "about.json").read_text(encoding="utf-8"))["release"]["synthetic"]


def test_the_export_needs_no_solver():
    script = (
        "import sys; sys.modules.update(casadi=None, scipy=None); "
        "import pipeline.models.megbec.export"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
