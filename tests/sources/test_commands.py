import re
import shutil

from pipeline.accounts.settings import Settings
from pipeline.sources import manual


def test_check_passes_the_sample_and_writes_nothing(irio, sample, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = irio("check", sample)
    assert (result.returncode, result.stderr) == (0, "")
    assert "synthetic" in result.stdout
    assert "Firm extracts: register" in result.stdout
    assert not list(tmp_path.iterdir())


def test_check_lists_the_faults_of_tables_and_extracts_together(irio, toy):
    toy.change("use.csv", "P62", "P26")
    toy.write("firms/register.csv", "firm\n1\n")
    toy.write("firms/vat.csv", "supplier,customer,value\n1,2,much\n")
    result = irio("check", toy.path)
    assert result.returncode == 2
    files = re.findall(r"^irio: ([\w/.]+)", result.stderr, re.MULTILINE)
    assert files == ["use.csv", "firms/register.csv", "firms/vat.csv"]


def test_check_reports_extracts_that_are_too_dirty(irio, toy):
    toy.write("firms/register.csv", "firm,industry,region\n1,01,N\n2,46,S\n")
    toy.write("firms/vat.csv", "supplier,customer,value\n1,2,10\n1,3,90\n")
    result = irio("check", toy.path)
    assert result.returncode == 2
    assert result.stderr.count("firms/vat.csv") == 1
    assert "unknown firm" in result.stderr


def test_check_of_what_is_no_dataset(irio, toy, tmp_path):
    cases = {
        tmp_path / "none": "does not exist",
        toy.path / "use.csv": "is a file",
        tmp_path: "not a dataset",
    }
    for path, expected in cases.items():
        result = irio("check", path)
        assert result.returncode == 2
        assert expected in result.stderr


def test_init_writes_a_dataset_that_only_needs_filling_in(irio, toy, tmp_path):
    folder = tmp_path / "new"
    assert irio("init", folder).returncode == 0
    assert "supply.csv has no rows" in irio("check", folder).stderr
    shutil.copytree(folder / "optional", folder, dirs_exist_ok=True)
    for path in toy.path.glob("*.csv"):
        comments = re.findall(r"^#.*\n", (folder / path.name).read_text("utf-8"), re.MULTILINE)
        (folder / path.name).write_text("".join(comments) + toy.text(path.name), "utf-8")
    description = (folder / "dataset.toml").read_text("utf-8")
    description = re.sub(r"(?m)^(title|unit|source) = .*", r'\1 = "x"', description)
    description = re.sub(r"(?m)^# (\w+ = )", r"\1", description).replace("year = 0", "year = 2020")
    (folder / "dataset.toml").write_text(description, "utf-8")
    result = irio("check", folder)
    assert (result.returncode, result.stderr) == (0, "")
    assert type(toy)(folder).read().settings == Settings()


def test_init_leaves_a_folder_in_use_alone(irio, toy):
    before = toy.text("use.csv")
    assert irio("init", toy.path).returncode == 2
    assert toy.text("use.csv") == before


def test_the_manual_is_current():
    page = manual.PAGE.read_text(encoding="utf-8")
    assert page == manual.current(page), "run: python -m pipeline.sources.manual"
