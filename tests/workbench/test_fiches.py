import csv
import shutil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from pipeline.accounts.errors import InputError
from pipeline.review.fiches.preview import balance, preview
from pipeline.store.runs import find_run
from pipeline.store.staged import Staged
from tests.economies import ACCOUNTS, TINY, stage, tiny_economy

HEADER = "variable,region,product,partner,change,reason"
UNBALANCING = {"fiches/flow": f"{HEADER}; P6R,N,g,S,7,Missed by the model"}


def gaps(staged, step="eqfiches"):
    rows = staged.frame(step, "imbalances")
    return rows["imbalance"].abs().groupby(rows["product"]).sum()


def test_a_suggested_fiche_is_accepted_and_shrinks_its_imbalance(here, irio):
    dataset = tiny_economy(here / "tiny", **UNBALANCING)
    before = stage(dataset, until=2)
    result = irio("fiches", "suggest", "tiny", "--top", 1)
    assert "Product g" in result.stdout
    assert "the gravity model" in result.stdout
    (draft,) = (here / "drafts" / "tiny").iterdir()
    assert [path.name for path in (dataset / "fiches").iterdir()] == ["flow.csv"]

    shutil.move(draft, dataset / "fiches")
    assert gaps(before)["g"] == pytest.approx(14)
    assert gaps(stage(dataset))["g"] < 0.01


def test_every_draft_for_the_sample_shrinks_its_imbalance(sample_staging, here, irio):
    result = irio("fiches", "suggest", "sample", "--staging", sample_staging, "--top", 30)
    assert "the survey covers" in result.stdout
    drafts = sorted((here / "drafts" / "sample").glob("balance-*"))
    effect = preview(Staged(find_run(sample_staging, "sample")), drafts)
    assert effect.imbalances["product"].nunique() == len(drafts) > 5
    assert set(effect.imbalances["effect"]) == {"shrinks"}
    assert not effect.faults


def test_without_imbalances_the_largest_modelled_flows_get_drafts_that_change_nothing(here, irio):
    dataset = tiny_economy(here / "tiny")
    before = stage(dataset, until=2)
    assert "1. Product g: modelled flow from N to S" in irio("fiches", "suggest", dataset).stdout
    shutil.copytree(here / "drafts" / "tiny", dataset / "fiches")
    after = stage(dataset, until=2)
    assert after.dataset.fiches
    assert_allclose(after.array("sdpmin", "flows").data, before.array("sdpmin", "flows").data)


def test_a_draft_overwrites_nothing_and_stays_out_of_the_dataset(at_tiny, irio, tmp_path):
    suggest = ("fiches", "suggest", "tiny", "--top", 1, "--to")
    irio(*suggest, tmp_path)
    irio(*suggest, tmp_path)
    (draft,) = tmp_path.iterdir()
    draft.write_text("edited", "utf-8")
    irio(*suggest, tmp_path)
    assert draft.read_text("utf-8") == "edited"
    assert len(list(tmp_path.iterdir())) == 2
    assert irio(*suggest, "tiny/fiches").returncode == 2
    assert irio(*suggest, draft).returncode == 2


def test_odd_codes_stay_text_in_every_command(here, irio, rows):
    north, south = "=N'1+1", '../S,"é"'

    def renamed(text):
        table = pd.DataFrame([row.strip().split(",") for row in text.split(";")])
        return table.replace({"N": north, "S": south}).set_axis(table.iloc[0], axis=1)[1:]

    tables = {"regions": TINY["regions"], "regional_accounts": ACCOUNTS, **UNBALANCING}
    dataset = tiny_economy(here / "it's [odd]", **{n: renamed(t) for n, t in tables.items()})
    before = stage(dataset)
    assert rows("explain", dataset.name, "--from", north, "A", "--to", south, "A")
    assert {row["code"] for row in rows("sql", dataset.name, "FROM regions")} == {
        f"'{north}",
        south,
    }
    assert irio("fiches", "suggest", dataset.name, "--top", 1, "--to", "out").returncode == 0
    (draft,) = (here / "out").iterdir()
    for separator in ",;":
        lines = csv.reader(draft.read_text("utf-8-sig").splitlines(), delimiter=separator)
        assert not any(cell.startswith("=") for line in lines for cell in line)
    shutil.move(draft, dataset / "fiches")
    assert gaps(stage(dataset))["g"] < 0.01 * gaps(before)["g"]
    assert f"fiches/{draft.name}" in irio("diff", dataset.name).stdout


def test_a_preview_balances_as_the_run_does(tiny):
    for step, flows in balance(tiny, tiny.dataset.fiches).flows.items():
        assert_allclose(flows, tiny.array(step, "flows").data, atol=1e-12)


def test_check_shows_the_effect_and_writes_nothing(at_tiny, irio, tmp_path):
    sheet = tmp_path / "more.csv"
    sheet.write_text(f"{HEADER}\nP6R,N,g,S,2,More\n", "utf-8")
    assert np.abs(preview(at_tiny, [sheet]).imbalances["change"]).tolist() == pytest.approx([2, 2])
    home = at_tiny.run.folder.parents[2]
    files = sorted(home.rglob("*"))
    result = irio("fiches", "check", "tiny", sheet)
    assert result.returncode == 0
    assert "grows" in result.stdout
    assert sorted(home.rglob("*")) == files


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ("P61,N,g,,5,Why", "changes national use by +5"),
        ("P6R,N,g,S,5,", "gives no reason"),
        ("P6R,X,g,S,5,Why", "line 2"),
    ],
)
def test_check_refuses_what_a_run_would(at_tiny, irio, tmp_path, line, fault):
    (tmp_path / "bad.csv").write_text(f"{HEADER}\n{line}\n", "utf-8")
    result = irio("fiches", "check", "tiny", tmp_path / "bad.csv")
    assert result.returncode == 2
    assert fault in result.stderr


def test_a_run_that_a_fiche_stopped_serves_to_check_its_repair(here, irio):
    dataset = tiny_economy(here / "tiny", **{"fiches/flow": f"{HEADER}; P6R,N,g,S,-999,Too much"})
    with pytest.raises(InputError):
        stage(dataset)
    assert "past zero" in irio("fiches", "suggest", "tiny").stderr
    tiny_economy(dataset, **UNBALANCING)
    result = irio("fiches", "check", "tiny")
    assert result.returncode == 0
    assert "7.0" in result.stdout
