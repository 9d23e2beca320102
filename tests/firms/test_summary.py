"""Missing sources, the limit on faults, and what holds for any extracts."""

import random
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.accounts.errors import InputError
from pipeline.accounts.evidence import FirmEvidence
from pipeline.firms import summarise

HEAD = "supplier,customer,value "
FIRMS = ["FARM-N", "FARM-S", "MILL-N", "MILL-NS", "SHOP-S", "SHOP-NS"]


def test_no_extracts_give_no_evidence(summary):
    found = summary(register=None, establishments=None)
    assert found.evidence == FirmEvidence()
    assert found.faults.empty
    assert found.warnings == []


def test_duckdb_is_not_imported_with_the_package():
    code = "import sys, pipeline.firms, pipeline.publish.disclosure; print('duckdb' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "False"


@pytest.mark.parametrize("register", [None, "firm,industry MILL-N,mill FARM-N,farm"])
def test_extracts_that_cannot_be_placed_are_left_out_with_a_warning(summary, register):
    found = summary(register=register, establishments=None, vat=HEAD + "FARM-N,MILL-N,1")
    assert found.evidence == FirmEvidence()
    assert "not used" in found.warnings[0]


def test_extracts_without_rows_give_no_evidence(summary):
    found = summary(vat=HEAD, customs="firm,flow,cn8,value", turnover="firm,product,value")
    assert found.evidence == FirmEvidence()


def test_too_many_faults_stop_the_run_and_name_no_firm(toy):
    """Neither kind passes a tenth on its own."""
    folder, dataset, national, spill = toy(
        vat=HEAD + "FARM-N,MILL-N,88 SECRET,MILL-N,7 MILL-N,MILL-N,5",
        settings={"max_fault_share": 0.1},
    )
    with pytest.raises(InputError) as refusal:
        summarise(folder, dataset, national, spill)
    message = str(refusal.value)
    assert "firms/vat.csv: 12.0%" in message
    assert "unknown firm 7.0%" in message
    assert "Add the firms to the register" in message
    assert not any(name in message for name in ("SECRET", "MILL"))
    assert not spill.exists()


def test_ordinary_exclusions_do_not_count_towards_the_limit(summary):
    found = summary(
        vat=HEAD + "FARM-N,MILL-N,14 AGENT,MILL-N,40 ABROAD,MILL-N,40 SECRET,MILL-N,6",
        settings={"max_fault_share": 0.1},
    )
    assert "6.0% of its value is faulty" in found.warnings[0]


@pytest.mark.parametrize("value", ["40000000", "1e30"])
def test_values_in_another_unit_are_refused(summary, value):
    with pytest.raises(InputError, match="in the dataset's unit"):
        summary(vat=f"{HEAD}FARM-N,MILL-N,{value}", settings={"max_fault_share": 0.1})


def test_wage_bills_may_be_in_any_unit(summary, cells):
    found = summary(
        establishments="firm,region,wages MILL-N,N,3000000 MILL-N,S,1000000",
        turnover="firm,product,value MILL-N,flour,4",
    )
    assert cells(found.evidence.output_typical) == {"N flour mill": 3, "S flour mill": 1}


def test_other_files_in_the_spill_folder_stay(toy):
    *arguments, spill = toy()
    spill.mkdir()
    (spill / "mine.txt").touch()
    summarise(*arguments, spill)
    assert [path.name for path in spill.iterdir()] == ["mine.txt"]


LINES = st.tuples(st.sampled_from(FIRMS), st.sampled_from(FIRMS), st.floats(0.01, 50))


@settings(max_examples=5)
@given(lines=st.lists(LINES, min_size=10, max_size=40))
def test_no_value_is_lost_and_the_order_of_lines_changes_no_bit(summary, lines):
    rows = [f"{s},{c},{value:.6f}" for s, c, value in [("FARM-N", "MILL-N", 1), *lines]]
    first = summary(vat=HEAD + " ".join(rows)).evidence
    random.Random(0).shuffle(rows)
    second = summary(vat=HEAD + " ".join(rows)).evidence
    assert first.deliveries.data.tobytes() == second.deliveries.data.tobytes()
    total = 1 + sum(value for supplier, customer, value in lines if supplier != customer)
    assert first.deliveries.data.sum() == pytest.approx(total, abs=1e-4)
    by_origin = first.deliveries.data.sum(axis=(2, 3)).T
    assert first.home_sales.data.sum(axis=2) == pytest.approx(by_origin)
