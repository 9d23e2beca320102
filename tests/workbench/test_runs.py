import pytest

from pipeline.review import diff
from pipeline.review.editions import open_edition
from pipeline.stages.runner import new_run
from pipeline.store.runs import list_runs
from tests.economies import ACCOUNTS, stage, tiny_economy


def test_pruning_spares_the_newest_the_latest_and_the_running(here, irio, rows):
    dataset = tiny_economy(here / "tiny")
    with new_run(dataset, here / "staging", here / "outputs") as running:
        first, latest, stopped, newest = (stage(dataset, until).run for until in (1, 4, 1, 1))
        assert latest.manifest["stages"]["production"]["reused_from"] == first.id
        listing = irio("runs").stdout.splitlines()
        assert "LATEST" in listing[3]
        assert "running" in listing[5]

        prune = ("runs", "tiny", "--prune", "--keep", 1)
        assert stopped.id in irio(*prune, "--dry-run").stdout
        assert len(list_runs(here / "staging", "tiny")) == 5
        assert "Deleted 2 of 5" in irio(*prune).stdout
        kept = {path.name for path in latest.folder.parent.iterdir() if path.is_dir()}
        assert kept == {newest.id, latest.id, running.id}
    (made,) = rows("sql", f"tiny/{latest.id}", "SELECT sum(value) AS made FROM production.output")
    assert float(made["made"]) == pytest.approx(330)


def test_a_killed_run_is_listed_and_says_why_it_cannot_serve(here, irio):
    with new_run(tiny_economy(here / "tiny"), here / "staging", here / "outputs") as run:
        pass
    run.update(status="running")
    assert "killed" in irio("runs").stdout
    for command in ("explain tiny --region N --product g", "fiches check tiny", "diff tiny"):
        result = irio(*command.split())
        assert result.returncode == 2
        assert "the killed run" in result.stderr


def test_nothing_staged_and_wrong_options(here, irio):
    assert "has no runs" in irio("runs").stdout
    assert irio("runs", "absent").returncode == 2
    assert irio("runs", "--keep", 2).returncode == 2
    assert irio("diff", "absent").returncode == 2


@pytest.fixture(scope="module")
def revised(tmp_path_factory):
    """Two published runs. The second moves 15 of A's value added south, and changes a setting."""
    home = tmp_path_factory.mktemp("revised")
    stage(tiny_economy(home / "tiny"), until=None)
    accounts = ACCOUNTS.replace("A,90", "A,75").replace("A,30", "A,45")
    settings = "[method]\nreexport_margin = 0.1\n"
    stage(tiny_economy(home / "tiny", settings=settings, regional_accounts=accounts), until=None)
    return home


@pytest.mark.parametrize("kind", [[], ["--releases"]])
def test_diff_names_the_causes_and_the_largest_changes(revised, irio, monkeypatch, kind):
    monkeypatch.chdir(revised)
    lines = [" ".join(line.split()) for line in irio("diff", "tiny", *kind).stdout.splitlines()]
    assert "input regional_accounts.csv changed" in lines
    assert "setting method.reexport_margin 0.05 -> 0.1" in lines
    assert "N g A 150.00 125.00 -25.00" in lines
    assert "Supply in each region (regional_supply)" in lines
    assert "P7R: purchases from other regions." in " ".join(lines)
    assert any("B1G industry A 90" in line for line in lines) == (not kind)


def test_a_run_equals_its_own_release(revised, irio, monkeypatch):
    monkeypatch.chdir(revised)
    result = irio("diff", "tiny", "outputs/tiny").stdout
    assert "The inputs and the settings are the same" in result
    assert "Unchanged: balancing, regional_supply, regional_use, trade, iot" in result


def test_a_large_table_taken_by_origin_gives_the_same(revised, monkeypatch):
    new, old = (
        open_edition(str(run.folder), revised, revised, releases=False)
        for run in list_runs(revised / "staging", "tiny")
    )
    whole = diff.result_changes(old, new, 3)[-1]
    monkeypatch.setattr(diff, "_ROWS_AT_ONCE", 1)
    sliced = diff.result_changes(old, new, 3)[-1]
    assert (sliced.name, sliced.cells) == ("iot", whole.cells)
    assert sliced.moved == pytest.approx(whole.moved)
    assert abs(sliced.largest["change"]).tolist() == abs(whole.largest["change"]).tolist()


def test_stopped_runs_are_compared_at_the_last_stage_that_both_have(here, irio):
    stage(tiny_economy(here / "tiny"), until=1)
    stage(tiny_economy(here / "tiny", "N,B6N,total,,3; S,B6N,total,,1"), until=2)
    result = irio("diff", "tiny").stdout
    assert "Use in each region, not yet final (regional.use)" in result
    assert "Unchanged: regional.output" in result
