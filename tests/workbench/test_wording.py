"""What people read may be reworded. What programs read stays as it was first released."""

import re

import numpy as np
import pytest

from pipeline.accounts.codes import NAMES
from pipeline.review.evidence import Evidence
from pipeline.review.terms import plain
from pipeline.store.runs import find_run
from pipeline.store.staged import Staged
from tests.economies import ACCOUNTS, stage, tiny_economy

DELIVERY = (
    "national table; purchases: key; purchases: evidence; purchases: fit; {}origin: key; "
    "origin: first flows; {}origin: indifference; origin: c-SDP; origin: SDP-min; "
    "origin: triangular trade; allocation: step 1; allocation: step 2, resources; "
    "allocation: step 2, origins; {}market shares: key; market shares: evidence; market shares: fit"
)
RELEASED_STEPS = {
    "--from N A --to S A": DELIVERY.format(
        "purchases: fiche 2-plant.csv; ", "origin: fiche 1-flow.csv; ", ""
    ),
    "--from N A --to N P61": DELIVERY.format("", "", "allocation: exports; "),
    "--from imports g --to S A": "national table; key; evidence; fit; fiche 2-plant.csv; "
    "allocation: step 1; allocation: step 2",
    "--from taxes D21X31 --to S P31S14": "national table; key; evidence",
    "--from taxes D211 --to S P31S14": "national table; key",
    "--from value_added D1 --to S A": "national table; key; evidence and fit; rule for D1",
    "--region N --product g": "national tables; key; evidence; fit; first flows; "
    "fiche 1-flow.csv; fiche 2-plant.csv; indifference; c-SDP; SDP-min; triangular trade; "
    "allocation",
}
RELEASED_ACCOUNTS = (
    "P1 MG P71 P72 D21X31 P7R P2 P31S14 P31S15 P31S13 P32S13 P51 P52 P61 P62 P6R imbalance"
)
COMMANDS = [
    "explain sample --from CAP 64 --to SUD P31S14",
    "explain sample --from NOR 10 --to NOR 10",
    "explain sample --from imports 10 --to SUD P51",
    "explain sample --from taxes D211 --to SUD P31S14",
    "explain sample --from value_added P51C --to SUD 10",
    "explain sample --region CAP --product 21",
    "fiches suggest sample --top 2",
]


def flowed(text):
    return " ".join(text.split())


@pytest.mark.parametrize("options", RELEASED_STEPS)
def test_the_csv_keeps_its_released_columns_and_steps(at_tiny, rows, options):
    found = rows("explain", "tiny", *options.split())
    amounts = RELEASED_ACCOUNTS.split() if "--product" in options else ["amount"]
    assert list(found[0]) == ["step", *amounts, "note", "description"]
    assert "; ".join(row["step"] for row in found) == RELEASED_STEPS[options]
    assert all(row["description"] and "\n" not in row["note"] for row in found)


@pytest.mark.parametrize(
    ("variable", "key"), [("B6N", "disposable income"), ("POP", "population"), ("GDP", "GDP")]
)
def test_a_step_names_the_region_and_the_key_that_the_run_used(here, rows, variable, key):
    accounts = [line for line in ACCOUNTS.split(";") if ",total," not in line]
    accounts += [f"N,{variable},total,,3", f"S,{variable},total,,1"]
    regions = "code,label; N,Flanders; S,South"
    stage(tiny_economy(here / "tiny", regions=regions, regional_accounts=";".join(accounts)))
    national, keyed, *_ = rows("explain", "tiny", "--from", "S", "A", "--to", "N", "P31S14")
    assert keyed["description"] == f"Flanders' share of the purchase, by its {key}"
    assert float(keyed["amount"]) == pytest.approx(-float(national["amount"]) / 4)


@pytest.mark.parametrize("command", COMMANDS)
def test_what_is_printed_fits_a_terminal_and_names_its_codes(sample_staging, here, irio, command):
    result = irio(*command.split(), "--staging", sample_staging)
    assert result.returncode == 0
    assert max(len(line) for line in result.stdout.splitlines() if "/" not in line) <= 100
    text = flowed(result.stdout)
    shown = set(re.findall(r"\w+", text)) & set(NAMES)
    assert shown
    assert all(NAMES[code] in text.lower().replace("vat", "VAT") for code in shown)


def test_every_source_of_the_sample_has_plain_words(sample_staging):
    sources = set(Staged(find_run(sample_staging, "sample")).log("evidence")["source"])
    assert len(sources) > 30
    assert {source for source in sources if plain(source) == source} == set()


def test_a_run_explains_the_heads_of_its_tables(here, irio):
    printed = flowed(irio("run", tiny_economy(here / "tiny"), "--direct").stdout)
    assert "c-SDP: after sending surpluses to regions in deficit." in printed
    assert "Ser: services." in printed
    assert "N: North. S: South." in printed


def test_a_published_merge_is_explained_through_its_members(sample_staging, irio):
    for options in ("--from CAP 01+10 --to NOR P31S14", "--from CAP 64 --to NOR 01+10"):
        result = irio("explain", "sample", *options.split(), "--staging", sample_staging)
        assert result.returncode == 2
        assert "'01+10' is the published merge of 01, 10." in result.stderr


def test_exports_from_another_region_are_said_to_be_zero_before_the_steps(at_tiny, irio):
    abroad, own = (irio("explain", "tiny", "--from", "N", "A", "--to", r, "P61") for r in "SN")
    assert "always zero" in flowed(abroad.stdout).partition(" 1. ")[0]
    assert "See --to N P61." in flowed(abroad.stdout)
    assert "always zero" not in flowed(own.stdout)


def test_a_survey_is_no_evidence_for_industries_that_it_misses(sample_staging):
    staged = Staged(find_run(sample_staging, "sample"))
    evidence, space = Evidence(staged), staged.space
    coverage = staged.frame("production", "coverage").set_index(["variable", "region", "industry"])

    def strength(variable, region, industry):
        weights = np.array([code == industry for code in space.industries], float)
        return evidence.strength_in(variable, space.regions.index(region), weights)

    assert coverage["coverage"]["P1", "CAP", "64"] == 0
    assert strength("P1", "CAP", "64") == "key"
    assert coverage["coverage"]["P1", "NOR", "10"] > 0.1
    assert strength("P1", "NOR", "10") == "firm extracts"
    assert strength("P1", "NOR", "01") == "other source"  # farming is in specific_sources


def test_an_unreviewed_draft_is_accepted_with_a_note(here, irio):
    dataset = tiny_economy(here / "tiny")
    stage(dataset, until=2)
    assert "ended after phase 2" in irio("fiches", "suggest", "tiny", "--top", "1").stderr
    (draft,) = (here / "drafts" / "tiny").iterdir()
    note = "still has the reason of an unreviewed draft"
    assert note in flowed(irio("fiches", "check", "tiny", draft).stdout)

    (dataset / "fiches").mkdir()
    fiche = draft.rename(dataset / "fiches" / draft.name)
    result = irio("run", dataset, "--direct")
    assert result.returncode == 0
    assert note in flowed(result.stdout)
    fiche.write_text(fiche.read_text().replace("Not reviewed.", "Agrees with freight data."))
    assert note not in flowed(irio("run", dataset, "--direct").stdout)
