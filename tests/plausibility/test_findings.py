"""What becomes of a finding: in `irio check`, in staging, in the report and in the release."""

import irio as api
import pytest

from pipeline.accounts.findings import Check, Finding, as_warnings
from pipeline.store.runs import Run
from pipeline.store.staged import Staged
from tests.report.pages import sections
from tests.test_docs import text


def lacking(table):
    return table[~table.eval("variable == 'B6N' and region == 'CC'")]


def compile_in(home, dataset):
    return api.compile_dataset(dataset, staging=home / "staging", outputs=home / "outputs")


def test_a_serious_finding_is_staged_reported_and_carried_by_the_release(country, irio, tmp_path):
    dataset = country(regional_accounts=lacking)
    checked = irio("check", dataset)
    assert checked.returncode == 0
    assert "serious: Region CC has no disposable income (B6N)" in checked.stdout
    with pytest.warns(UserWarning, match=r"\[missing_figures: B6N CC\]"):
        run = compile_in(tmp_path, dataset)
    assert run.release.warnings == (Check.MISSING_FIGURES.caveat,)
    query = 'SELECT stage, "check", severity, place FROM findings'
    rows = irio("sql", "country", query, "--csv", "--staging", tmp_path / "staging").stdout
    assert rows.splitlines()[1:] == ["plausibility,missing_figures,serious,B6N CC"]
    assert "1 finding, with 1 serious" in sections(Run(run.folder))["plausibility"]


def test_an_accepted_finding_stops_warning_and_keeps_its_reason(country, found, tmp_path):
    accepted = "check,place,reason; missing_figures,B6N CC,<b>Nobody lives there; geography,,Old"
    dataset = country(regional_accounts=lacking, accepted_findings=accepted)
    assert found(dataset) == {}
    run = compile_in(tmp_path, dataset)
    assert run.release.warnings == ()
    assert Staged(Run(run.folder)).log("findings")["accepted"].tolist() == ["<b>Nobody lives there"]
    assert "<b>Nobody lives there" in sections(Run(run.folder))["plausibility"]
    (stale,) = (message for message in run.warnings["message"] if "does not find" in message)
    assert "accepts geography" in stale


def test_accepting_one_place_accepts_no_other(country, found):
    accepted = "check,place,reason; missing_figures,B6N DD,Known"
    dataset = country(regional_accounts=lacking, accepted_findings=accepted)
    assert found(dataset) == {"missing_figures: B6N CC": "serious"}


@pytest.mark.parametrize(
    ("row", "fault"), [("geography,,", "reason is empty"), ("geografy,,Why", "'geography'")]
)
def test_an_acceptance_needs_a_known_check_and_a_reason(country, row, fault):
    (found,) = api.check_dataset(country(accepted_findings=f"check,place,reason; {row}")).faults
    assert "accepted_findings.csv, line 2" in found
    assert fault in found


def test_many_findings_of_a_kind_make_few_warnings():
    findings = [Finding(Check.GEOGRAPHY, "serious", f"R{n}", "Odd.") for n in range(5)]
    *_, (_, _, last) = warnings = list(as_warnings(findings))
    assert len(warnings) == 3
    assert last == "Odd. [geography: R2] The same check also finds R3, R4."


def test_a_dataset_is_compared_with_its_newest_release(country, found, tmp_path):
    compile_in(tmp_path, country())
    assert found(country()) == {}

    def exchanged(table):
        return table.assign(region=table["region"].replace({"AA": "DD", "DD": "AA"}))

    findings = found(country(regional_accounts=exchanged, places=exchanged))
    assert findings["earlier_release: P1"] == "serious"
    assert all(name.startswith("earlier_release") for name in findings)


def test_trade_is_compared_with_the_newest_release(country, tmp_path):
    compile_in(tmp_path, country())
    run = compile_in(tmp_path, country("[trade]\nhome_odds = 900"))
    assert any("[earlier_release: P6R]" in message for message in run.warnings["message"])


def test_the_manual_lists_every_check():
    page = text("docs/plausibility.md")
    assert [check.code for check in Check if f"| `{check.code}` |" not in page] == []
