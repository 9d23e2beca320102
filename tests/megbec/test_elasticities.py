import pandas as pd
import pytest

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError
from pipeline.models.megbec.elasticities import UNMATCHED, annex, divisions, read_elasticities
from pipeline.models.megbec.inputs import PACKAGE, read_inputs
from pipeline.models.simulation.files import packaged
from tests.megbec.worlds import blank


def parameters(labels, folder=None):
    space = blank("N", labels, labels, [codes.GOOD] * len(labels)).space
    return read_elasticities(space, read_inputs(folder))


def test_annex_5_is_the_printed_one(reference):
    paper = reference.parent / "papers" / "megbec-fr.txt"
    if not paper.exists():
        pytest.skip("the reference data has no papers beside it")
    text = " ".join(paper.read_text(encoding="utf-8").split())
    for name, count in (("industries", 45), ("products", 64)):
        assert len(annex(name)) == count
        for code, row in annex(name).iterrows():
            assert f"{code} {' '.join(f'{value:g}' for value in row)} " in text


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("10-12", "10 11 12"),
        ("CPA_C31_32", "31 32"),
        ("68a", "68"),
        ("MG_G46", "46"),
        ("13.2", "13"),
        ("DE", "35 36 37 38 39"),
        ("19+21", "19 21"),
        ("IMP", ""),
        ("311-312", ""),
    ],
)
def test_codes_are_read_as_divisions(code, expected):
    nace = pd.read_csv(packaged(PACKAGE, "editable", "nace.csv"), dtype=str)
    assert divisions(code, nace) == expected.split()


def test_nace_codes_take_their_lines_and_other_schemes_the_medians():
    found = parameters(["01", "19", "84"])
    assert found.industries["sigma_va"].tolist() == [0.768, 0.861, 0.8]
    assert found.industries["sector"].tolist() == ["private", "private", "public"]
    assert found.products.loc["19", ["sigma_m", "sigma_mq"]].tolist() == [1.8, 3.6]
    assert set(parameters(["11", "21", "22"]).products["source"]) == {UNMATCHED}


def test_the_users_figures_come_first_and_are_not_called_the_papers(tmp_path):
    text = "code,like,sigma_m\na,08-MIN_METAL,\nb,08-MIN_METAL,4\n"
    (tmp_path / "products.csv").write_text(text, encoding="utf-8")
    products = parameters(["a", "b"], tmp_path).products
    assert products["sigma_m"].tolist() == [10, 4]
    assert products["source"].str.startswith("the user's").tolist() == [False, True]


@pytest.mark.parametrize(
    ("text", "message"),
    [("code,sigma_m\na,0\n", "line 2: sigma_m is 0"), ("code,rho\na,1\n", "no column rho")],
)
def test_faulty_parameters_are_refused(tmp_path, text, message):
    (tmp_path / "products.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        parameters(["a"], tmp_path)
