"""Holding and approving a release, and testing it together with those before it."""

import json
import shutil
import sys

import pytest

from pipeline.api import InputError, compile_dataset, open_release
from pipeline.publish.release import release_ids
from pipeline.stages import STAGES
from pipeline.stages.runner import new_run, run_stage
from pipeline.store.runs import find_run
from tests.economies import tiny_economy


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tiny_economy(tmp_path / "tiny")


@pytest.fixture
def firms(tmp_path, monkeypatch):
    """The north's traders are one firm. Any of the other two industries can hide it."""
    monkeypatch.chdir(tmp_path)
    rows = [
        f"{r}{i}{n},{i},{r},1"
        for r in "NS"
        for i in "ATG"
        for n in range(1 if r + i == "NT" else 9)
    ]
    folder = tiny_economy(
        tmp_path / "tiny",
        industries="code,label; A,Making; T,Trade; G,Services",
        products="code,label,kind; g,Goods,good; s,Services,service; m,Margins,service",
        supply="product,account,value; g,A,200; m,T,50; s,G,80",
        use="product,account,value; g,A,80; g,T,20; g,G,20; g,P31S14,80; m,P31S14,50; s,P31S14,80",
        primary_inputs="component,account,value; B1G,A,120; B1G,T,30; B1G,G,60",
        **dict.fromkeys(("use_imports", "use_taxes", "use_margins")),
        **{"firms/register": ";".join(["firm,industry,region,output", *rows])},
    )

    def merging(partner):
        product = {"A": "g", "G": "s"}[partner]
        rows = f"industry,T,X\nindustry,{partner},X\nproduct,m,x\nproduct,{product},x\n"
        (folder / "merges.csv").write_text(f"by,code,group\n{rows}", "utf-8")
        return folder

    return merging


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def held_folder(tmp_path):
    run = find_run(tmp_path / "staging", "tiny")
    return run.stage("release") / run.manifest["held"]["release"]


def test_a_held_release_is_published_byte_for_byte_and_the_approval_recorded(tiny, irio, tmp_path):
    assert "`irio approve tiny`" in irio("run", tiny, "--direct", "--hold").stdout
    assert not (tmp_path / "outputs").exists()
    assert " held " in irio("runs").stdout
    assert irio("sql", "tiny", "FROM iot").stderr == ""
    held = held_folder(tmp_path)
    before = files(held)
    shutil.rmtree(tiny)

    assert "still held" in irio("approve", "tiny", "--dry-run").stdout
    assert not (tmp_path / "outputs").exists()
    assert irio("approve", "tiny", "--by", "A. <Steward>").returncode == 0
    release, run = open_release("tiny"), find_run(tmp_path / "staging", "tiny")
    assert (release.id, files(release.path)) == (held.name, before)
    assert (run.status, run.manifest["approved"]["by"]) == ("complete", "A. <Steward>")
    assert run.manifest["approved"]["at"] in irio("runs").stdout
    assert "A. &lt;Steward&gt; at" in (run.folder / "report.html").read_text("utf-8")
    record = json.loads((run.folder.parent / "approvals" / f"{release.id}.json").read_text("utf-8"))
    assert (record["by"], record["run"]) == ("A. <Steward>", run.id)
    again = irio("approve", "tiny")
    assert (again.returncode, "was approved by A. <Steward>" in again.stderr) == (2, True)


def test_the_setting_holds_a_release_in_python_too(tmp_path, monkeypatch, irio):
    monkeypatch.chdir(tmp_path)
    run = compile_dataset(tiny_economy(tmp_path / "tiny", settings="[disclosure]\nhold = true"))
    assert (run.held, run.release.path) == (True, held_folder(tmp_path))
    assert not (tmp_path / "outputs").exists()
    assert irio("approve", "tiny", "--outputs", "elsewhere").returncode == 0
    assert open_release("tiny", "elsewhere").id == run.release.id


def test_approve_shows_the_warnings_the_merges_and_the_largest_changes(tiny, irio):
    irio("run", tiny, "--direct")
    people = "region,variable,by,code,value; N,POP,total,,1; S,POP,total,,1"
    tiny_economy(tiny, regional_accounts=people, merges="by,code,group; industry,A,X; industry,T,X")
    irio("run", tiny, "--direct", "--hold")
    shown = " ".join(irio("approve", "tiny", "--dry-run").stdout.split())
    assert "Serious: The regional accounts have no value added" in shown
    assert "industry X A, T" in shown
    assert "input regional_accounts.csv changed" in shown
    assert "The input-output table (iot)" in shown


@pytest.mark.parametrize(("answer", "releases"), [("y", 1), ("", 0)])
def test_a_person_at_a_terminal_is_asked(tiny, irio, tmp_path, monkeypatch, answer, releases):
    irio("run", tiny, "--direct", "--hold")
    for stream in (sys.stdin, sys.stdout):
        monkeypatch.setattr(stream, "isatty", lambda: True)
    monkeypatch.setattr("builtins.input", lambda _: answer)
    assert irio("approve", "tiny").returncode == 0
    assert len(release_ids(tmp_path / "outputs" / "tiny")) == releases


@pytest.mark.parametrize("name", ["trade.parquet", "datapackage.json", "extra.txt"])
def test_a_held_release_that_has_changed_is_refused(tiny, irio, tmp_path, name):
    irio("run", tiny, "--direct", "--hold")
    with (held_folder(tmp_path) / name).open("ab") as file:
        file.write(b" ")
    refused = irio("approve", "tiny")
    assert (refused.returncode, "has changed since" in refused.stderr) == (2, True)
    assert name in refused.stderr
    assert release_ids(tmp_path / "outputs" / "tiny") == []


def test_an_overtaken_run_must_be_named_and_does_not_become_the_latest(tiny, irio, tmp_path):
    irio("run", tiny, "--direct", "--hold")
    old = find_run(tmp_path / "staging", "tiny")
    irio("run", tiny, "--direct")
    newest = open_release("tiny").id
    refused = irio("approve", "tiny")
    assert (refused.returncode, f"older held run: tiny/{old.id}" in refused.stderr) == (2, True)
    assert "still names the newer" in irio("approve", f"tiny/{old.id}").stdout
    assert (open_release("tiny").id, len(release_ids(tmp_path / "outputs" / "tiny"))) == (newest, 2)


def test_a_held_run_is_not_approved_by_default_once_a_later_one_has_failed(tiny, irio):
    irio("run", tiny, "--direct", "--hold")
    (tiny / "merges.csv").write_text("by,code,group\nindustry,Q,X\n", "utf-8")
    assert irio("run", tiny, "--direct", "--hold").returncode == 2
    refused = irio("approve", "tiny")
    assert (refused.returncode, "is failed, not held" in refused.stderr) == (2, True)
    older = refused.stderr.split()[-1].rstrip(".")
    assert "merges.csv changed after this run" in irio("approve", older, "--dry-run").stdout


def test_outputs_that_are_a_file_are_refused(tiny, irio):
    irio("run", tiny, "--direct", "--hold")
    assert irio("approve", "tiny", "--outputs", tiny / "use.csv").returncode == 2


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("public_accounts", "variable,by,code; B1G,industry,Q", "line 2: industry 'Q'"),
        ("public_accounts", "variable,by,code; D1,industry,", "has no D1 by industry"),
        ("public_accounts", "variable,by,code; B1G,product,g", "no B1G by product"),
        ("public_accounts", "variable,by,industry; B1G,industry,A", "code"),
        ("never_handed_out", "release; last week", "line 2: 'last week' is not the id"),
    ],
)
def test_a_stewards_row_that_names_nothing_is_a_fault(tiny, irio, name, text, message):
    checked = irio("check", tiny_economy(tiny, **{name: text}))
    said = " ".join((checked.stdout + checked.stderr).split())
    assert (checked.returncode, f"{name}.csv" in said, message in said) == (2, True, True), said


def test_public_accounts_are_read_from_the_dataset(firms, irio):
    rows = "variable,by,code,region\nB1G,industry,{},N\n"
    (firms("A") / "public_accounts.csv").write_text(rows.format("A"), "utf-8")
    assert "the table public_accounts" in irio("run", firms("A"), "--direct").stderr
    (firms("A") / "public_accounts.csv").write_text(rows.format(""), "utf-8")
    assert "already give away" in " ".join(irio("run", firms("A"), "--direct").stdout.split())


def test_an_id_of_no_release_is_warned_of(tiny, irio):
    tiny_economy(tiny, never_handed_out="release; 20260105T093000Z-482113-9f2c")
    assert "has no such release" in " ".join(irio("run", tiny, "--direct").stdout.split())


def test_pruning_keeps_the_run_that_awaits_approval(tiny, irio):
    irio("run", tiny, "--direct", "--hold")
    irio("run", tiny, "--direct", "--until", "4")
    assert "Deleted 0 of 2" in irio("runs", "--prune", "--keep", "1").stdout
    assert irio("approve", "tiny").returncode == 0


def test_a_run_without_a_release_cannot_be_held(tiny, irio):
    assert irio("run", tiny, "--hold", "--until", "2").returncode == 2


def test_other_merges_are_refused_unless_the_first_release_was_never_handed_out(
    firms, irio, tmp_path
):
    assert irio("run", firms("A"), "--direct").returncode == 0
    first = open_release("tiny").id
    refused = irio("run", firms("G"), "--direct")
    assert (refused.returncode, f"compared with release {first}" in refused.stderr) == (2, True)
    assert open_release("tiny").id == first
    (firms("G") / "never_handed_out.csv").write_text(f"release\n{first}\n", "utf-8")
    assert irio("run", firms("G"), "--direct").returncode == 0


def test_a_release_without_firm_data_binds_no_later_one(firms, irio, tmp_path):
    (firms("A") / "firms").rename(tmp_path / "aside")
    assert irio("run", firms("A"), "--direct").returncode == 0
    (tmp_path / "aside").rename(firms("G") / "firms")
    assert irio("run", firms("G"), "--direct").returncode == 0


@pytest.mark.parametrize("options", [(), ("--dry-run",), ("--outputs", "elsewhere")])
def test_approval_tests_the_release_with_those_that_came_meanwhile(firms, irio, tmp_path, options):
    irio("run", firms("A"), "--direct", "--hold")
    held = find_run(tmp_path / "staging", "tiny")
    assert irio("run", firms("G"), "--direct").returncode == 0
    refused = irio("approve", f"tiny/{held.id}", *options)
    assert (refused.returncode, "together they would reveal" in refused.stderr) == (2, True)
    assert (held.status, len(release_ids(tmp_path / "outputs" / "tiny"))) == ("held", 1)


def test_of_two_racing_runs_that_are_unsafe_together_only_one_publishes(firms, irio, tmp_path):
    with new_run(firms("A"), tmp_path / "staging", tmp_path / "outputs") as slow:
        for name in list(STAGES)[:-1]:
            run_stage(slow.folder, name)
        assert irio("run", firms("G"), "--direct").returncode == 0
        with pytest.raises(InputError, match="together they would reveal"):
            run_stage(slow.folder, "release")
    assert len(release_ids(tmp_path / "outputs" / "tiny")) == 1


def test_a_release_of_summed_tables_is_warned_of_and_a_damaged_one_stops_the_run(firms, irio):
    irio("run", firms("A"), "--direct")
    path = open_release("tiny").path / "datapackage.json"
    about = json.loads(path.read_text("utf-8"))
    del about["disclosure"]
    path.write_text(json.dumps(about), "utf-8")
    assert "can be undone" in " ".join(irio("run", firms("A"), "--direct").stdout.split())
    path.write_text("{", "utf-8")
    refused = irio("run", firms("A"), "--direct")
    assert (refused.returncode, "never_handed_out" in refused.stderr) == (2, True)


def test_a_release_carries_its_serious_warnings_without_amounts_or_codes(tiny, irio, tmp_path):
    tiny_economy(tiny, known_flows="product,from_region,to_region,value; g,N,S,7777")
    assert "7,777.0 given" in " ".join(irio("run", tiny, "--direct").stdout.split())
    release = open_release("tiny")
    caveat = "Some known flows between regions conflict with the other figures, and are not met."
    assert release.warnings == (caveat,)
    assert "7,777" not in json.dumps(release.metadata)
    assert caveat in irio("multipliers", "tiny").stderr
    assert caveat in irio("export", "tiny", "--format", "csv", "--to", "out").stderr
    assert caveat in (tmp_path / "out" / "about.csv").read_text("utf-8")
    assert irio("export", "tiny", "--format", "sam", "--to", "sam").returncode == 0
    assert caveat in (tmp_path / "sam" / "about.json").read_text("utf-8")
