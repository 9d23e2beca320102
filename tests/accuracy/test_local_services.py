"""What a product is: where its divisions come from, and what follows for local services."""

import numpy as np
import pandas as pd
import pytest

from pipeline.accounts import isic
from pipeline.accounts.labelled import at
from pipeline.publish.level import Level
from pipeline.publish.merges import Merges
from pipeline.sources.dataset import read_dataset
from tests.economies import write_dataset

SIGNS = '[trade]\nmodel = "signs"'
CODES = {"64": "Banks", "68A": "Imputed rent", "84": "Administration", "86": "Health"}


@pytest.fixture
def pair(tmp_path):
    """A capital C with a quarter of the people, and the rest R. Each industry makes 100."""

    def write(figures, settings="", apart=0.2, **tables):
        listed = pd.DataFrame({"code": list(CODES), "label": list(CODES.values())})
        given = {
            "regions": "code,label; C,Capital; R,Rest",
            "industries": listed,
            "products": listed.assign(kind="service"),
            "supply": "product,account,value; 64,64,100; 68A,68A,100; 84,84,100; 86,86,100",
            "use": "product,account,value; 64,P31S14,100; 68A,P31S14,100; 84,P32S13,100;"
            "86,P31S14,100",
            "primary_inputs": "component,account,value;" + ";".join(f"B1G,{c},100" for c in CODES),
            "groups": "by,group,code; industry,KL,64; industry,KL,68A",
            "places": f"region,place,latitude,longitude; C,c,0,0; R,r,0,{apart}",
            "regional_accounts": "region,variable,by,code,value; C,POP,total,,1; R,POP,total,,3;"
            + ";".join(
                f"{region},{name.replace(' ', ',industry,')},{value}"
                for name, values in figures.items()
                for region, value in zip("CR", values, strict=True)
            ),
        }
        folder = tmp_path / f"pair-{len(list(tmp_path.glob('pair-*')))}"
        return write_dataset(folder, settings, **given | tables)

    return write


GROUPED = {"B1G KL": (100, 100), "B1G 84": (40, 60), "B1G 86": (30, 70)}


def capitals_output(staged):
    return at(staged.array("production", "output"), region="C").sum("product").data


@pytest.mark.parametrize(
    ("codes", "stated", "found"),
    [
        (["CPA_A01", "CPA_C10-12", "CPA_Q86"], None, ["01", "10-12", "86"]),
        (["01", "10.1", "MG47"], ["", "C", ""], ["01", "10-33", "47"]),
        (["11", "311-312", "44-45", "54"], None, [""] * 4),  # NAICS
        (["1", "2", "3", "4", "50"], None, [""] * 5),
        (["A", "B-E", "G-U"], None, ["01-03", "05-39", "45-99"]),
        (["A", "B", "C", "D", "L"], None, [""] * 5),  # perhaps an earlier revision
        (["G", "S"], None, ["", ""]),  # goods and services
        (["a", "b"], ["C16,C31", "M,N"], ["16,31", "69-82"]),
    ],
)
def test_divisions_are_stated_or_read_from_codes_that_are_of_isic(codes, stated, found):
    kinds = ["good"] * (len(codes) - 1) + ["service"]
    products = pd.DataFrame({"code": codes, "kind": kinds} | ({"isic": stated} if stated else {}))
    assert list(map(isic.written, isic.divisions_of(products))) == found


def test_an_isic_that_is_none_is_noted_and_a_merge_has_its_members_divisions(pair):
    products = (
        "code,label,kind,isic; 64,,service,K; 68A,,service,; 84,,service,state; 86,,service,Q"
    )
    dataset = read_dataset(pair(GROUPED, products=products))
    assert any("products.csv" in note and "state" in note for note in dataset.notes)
    level = Level(dataset, Merges(products={"84": "X", "86": "X"}))
    assert level.code_lists["products"]["isic"].tolist() == ["K", "68", "84,86-88"]


def test_within_a_group_imputed_rent_goes_by_its_use(pair, compile_):
    assert capitals_output(compile_(pair(GROUPED), 1)) == pytest.approx([75, 25, 40, 30], abs=0.5)
    assert capitals_output(compile_(pair(GROUPED, SIGNS), 1)) == pytest.approx([50, 50, 40, 30])


def test_a_finer_figure_ranks_over_use_and_a_group_is_never_exceeded(pair, compile_):
    jobs = {"EMP 64": (6, 4), "EMP 68A": (4, 6), "EMP 84": (4, 6), "EMP 86": (3, 7)}
    assert capitals_output(compile_(pair(GROUPED | jobs), 1))[:2] == pytest.approx([60, 40])
    banks, rent, *_ = capitals_output(compile_(pair(GROUPED | {"B1G KL": (10, 190)}), 1))
    assert (banks + rent, 0 <= banks < rent) == (pytest.approx(10), True)


@pytest.mark.parametrize(
    ("settings", "tables", "sent_and_received"),
    [
        ("", {}, [15, 0]),  # the capital makes 40, and uses 25
        ("[trade]\ncollective_at_home = 0", {}, [0.4 * 75, 0.6 * 25]),
        (SIGNS, {}, [0.4 * 75, 0.6 * 25]),
        ("", {"regional_government": "region,product,value; R,84,20"}, [0.5 * 60, 0.5 * 20]),
    ],
)
def test_collective_services_are_pooled_only_on_evidence(
    pair, compile_, flows, settings, tables, sent_and_received
):
    staged = compile_(pair(GROUPED, settings, **tables))
    for stage in ("indifference", "interregional"):
        found = flows(staged, stage)["84"]
        assert [found["C", "R"], found["R", "C"]] == pytest.approx(sent_and_received, abs=1e-6)


def test_where_households_buy_the_same_service_they_alone_cross_both_ways(pair, compile_):
    use = "product,account,value; 64,P31S14,100; 68A,P31S14,100; 84,P32S13,60; 84,P31S14,40;"
    cells = compile_(pair(GROUPED, use=f"{use} 86,P31S14,100"), 4).frame("iot", "iot")
    to_capital = cells.query("from_region == 'R' and from_code == '84' and to_region == 'C'")
    sold = to_capital.groupby("to_code")["value"].sum()
    assert sold.get("P32S13", 0) < 1e-6 < sold["P31S14"]


def test_health_is_used_where_it_is_made_unless_the_regions_are_near(pair, compile_):
    def spent(**options):
        use = compile_(pair(GROUPED, **options), 1).array("regional", "use")
        return at(use, region="C", account="P31S14").data

    near, far = spent(apart=0.05), spent(apart=8)
    assert near == pytest.approx([25, 25, 0, 25], abs=0.05)
    assert 27 < far[3] < 30
    assert far.sum() == pytest.approx(75)
    assert np.allclose(spent(apart=8, settings=SIGNS), [25, 25, 0, 25])
