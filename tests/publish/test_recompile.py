"""A release is compiled from inputs at the published level, and so knows nothing finer."""

import io
import shutil
from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.journal import Journal
from pipeline.accounts.labelled import Array, add_to, at, put, ratio, where
from pipeline.accounts.tables import NationalTables
from pipeline.api import compile_dataset
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts
from pipeline.method.regional.industry_totals import industry_totals
from pipeline.publish.keyed import Keyed
from pipeline.publish.level import Level
from pipeline.publish.merges import Merges
from pipeline.publish.recompile import published_dataset, published_evidence
from pipeline.store.runs import Run, find_run
from pipeline.store.staged import Staged
from tests.economies import stage, tiny_economy

MERGED = "by,code,group,label; industry,A,I'--,All; industry,T,I'--,"
FICHE = "variable,region,product,industry,partner,change,reason"


def compile_tiny(folder, draws=0, **tables):
    dataset = tiny_economy(folder / "tiny", **tables)
    return compile_dataset(dataset, staging=folder / "st", outputs=folder / "out", draws=draws)


def accounts(**north):
    """The regional accounts, with the north's value added and employment in A and T."""
    rows = ["region,variable,by,code,value; N,POP,total,,1; S,POP,total,,1"]
    for code, whole in {"A": 120, "T": 30, "G": 60}.items():
        own = north.get(code, 15)
        for variable in ("B1G", "EMP"):
            rows += [
                f"N,{variable},industry,{code},{own}; S,{variable},industry,{code},{whole - own}"
            ]
    return ";".join(rows)


@settings(max_examples=3)
@given(moved=st.integers(1, 14))
def test_the_release_is_the_same_however_the_members_share_a_region(tmp_path_factory, moved):
    one, other = (
        compile_tiny(
            tmp_path_factory.mktemp("tiny"),
            draws=4,
            merges=MERGED,
            regional_accounts=accounts(A=90 + shift, T=15 - shift),
        )
        for shift in (0, moved)
    )
    assert {"employment", "balancing", "multiplier_intervals"} <= set(one.release.tables)
    assert one.release.metadata["resources"] == other.release.metadata["resources"]
    assert len({(run.folder / "tables" / "iot.parquet").read_bytes() for run in (one, other)}) == 2


def test_a_merged_industry_has_its_members_value_added_and_the_national_mix(tmp_path):
    """The north has 90 + 15 of the 150 that A and T add, so 70% of their 250 of output."""
    release = compile_tiny(tmp_path, merges=MERGED, draws=4).release
    table = release.iot()
    assert table.value_added.sum()["N", "I'--"] == pytest.approx(105)
    supply = release.table("regional_supply").query("region == 'N' and account == \"I'--\"")
    assert supply.set_index("product")["value"].to_dict() == pytest.approx(
        {"g": 140, "m": 21, "s": 14}
    )
    sold = table.Z.sum(axis=1) + table.final_demand.sum(axis=1)
    assert sold.tolist() == pytest.approx([175, 20, 75, 60])
    assert release.table("industries").to_numpy().tolist()[0] == ["I'--", "All", ""]
    assert "I'--" in set(release.table("multiplier_intervals")["industry"])
    assert "not sums of finer tables" in release.metadata["disclosure"][0]


def test_a_merged_belgium_passes_the_independent_audit(reference, tool, tmp_path):
    folder = shutil.copytree(reference / "belgium-2015", tmp_path / "belgium")
    rows = []
    for by, name in {"industry": "industries", "product": "products"}.items():
        listed = pd.read_csv(folder / f"{name}.csv", dtype=str)
        codes = listed["code"][~listed.isin(["margin"]).any(axis=1)]
        rows += [(by, code, f"X{n // 3}") for n, code in enumerate(codes[:45])]
    pd.DataFrame(rows, columns=["by", "code", "group"]).to_csv(folder / "merges.csv", index=False)
    run = compile_dataset(folder, staging=tmp_path / "st", outputs=tmp_path / "out")
    audit = tool("audit", Run(run.folder).published.stage("read"), run.release.path)
    assert audit.returncode == 0, audit.stdout
    assert len(run.release.table("industries")) == 64 - 30


def test_goods_may_be_merged_with_services_and_a_margin_renamed(tmp_path):
    merges = "by,code,group; product,g,p; product,s,p; product,m,M"
    release = compile_tiny(tmp_path, merges=merges).release
    assert release.table("products").to_numpy().tolist() == [
        ["p", "Goods; Services", "good"],
        ["M", "Margins", "margin"],
    ]
    supply = release.table("regional_supply").groupby("account", observed=True)["value"].sum()
    assert supply[["M", "P71", "P72", "A"]].tolist() == pytest.approx([30, 60, 20, 200])


def test_without_merges_the_release_has_the_working_level_bytes(tmp_path):
    run = compile_tiny(tmp_path)
    assert run.release.metadata["disclosure"] == []
    assert not (run.folder / "published").exists()
    for path in run.release.path.glob("*.parquet"):
        assert path.read_bytes() == (run.folder / "tables" / path.name).read_bytes()


def swap(amount):
    """A fiche in which the north's A buys s in the place of g, and the south's does the reverse."""
    lines = [f"P2,N,g,A,,{-amount},Why", f"P2,N,s,A,,{amount},"]
    lines += [f"P2,S,g,A,,{amount},", f"P2,S,s,A,,{-amount},"]
    return {"fiches/swap": ";".join([FICHE, *lines])}


def test_a_fiche_is_applied_to_the_merged_codes(tmp_path):
    """The north has 70% of the 60 of g that A and T use."""
    release = compile_tiny(tmp_path, merges=MERGED, **swap(2)).release
    use = release.table("regional_use").set_index(["region", "product", "account"])["value"]
    assert use["N", "g", "I'--"] == pytest.approx(42 - 2)


def test_a_fiche_that_fits_the_working_level_alone_is_left_out_with_a_warning(tmp_path, irio):
    """The north's T makes 15 of s. Merged with A, the north has 20 x 30 / 150 = 4 of it."""
    moves = f"{FICHE}; P1,N,s,T,,-9,Why; P2,N,s,T,,-7,; P2,N,g,T,,-2,"
    moves += "; P1,S,s,T,,9,; P2,S,s,T,,7,; P2,S,g,T,,2,"
    tables = {"regional_accounts": accounts(A=7.5, T=22.5), "fiches/x": moves}
    run = compile_tiny(tmp_path, merges=MERGED, **tables)
    assert any("without fiche x.csv" in text for text in run.warnings["message"])
    why = irio("sql", run.folder, "--published", "SELECT fault FROM eqfiches.left_out")
    assert "takes output past zero" in why.stdout


def test_a_changed_fiche_keeps_phase_1_of_the_published_level(tmp_path):
    first, second = (compile_tiny(tmp_path, merges=MERGED, **swap(n)) for n in (1, 2))
    stages = Run(second.folder).published.manifest["stages"]
    assert (stages["flows"]["reused_from"], stages["eqfiches"]["reused_from"]) == (
        first.folder.name,
        None,
    )
    other = compile_tiny(tmp_path, merges=MERGED.replace(",T,", ",G,"), **swap(2))
    assert Run(other.folder).published.manifest["stages"]["production"]["reused_from"] is None


def test_a_published_figure_is_explained(tmp_path, irio):
    run = compile_tiny(tmp_path, merges=MERGED)
    cell = ("--from", "N", "I'--", "--to", "S", "P31S14", "--csv")
    assert "add --published" in irio("explain", run.folder, *cell).stderr
    steps = pd.read_csv(io.StringIO(irio("explain", run.folder, "--published", *cell).stdout))
    assert steps["amount"].sum() == pytest.approx(
        run.release.iot().final_demand.loc[("N", "I'--"), ("S", "P31S14")]
    )


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    return stage(tiny_economy(tmp_path_factory.mktemp("level") / "tiny"), until=1)


def published(tiny, merges, **tables):
    """The tiny dataset's tables at the published level, and the warnings."""
    dataset = replace(tiny.dataset, tables=tiny.dataset.tables | tables)
    national, journal = tiny.load("national", NationalTables), Journal()
    found = published_dataset(Level(dataset, merges), national, journal)
    return found, " ".join(row["message"] for row in journal.logs["warnings"])


def north(tiny, figures, **groups):
    """The north's value added with A and T merged. Nationally A adds 120, T 30 and G 60."""
    rows = [("N", "B1G", "industry", code, value) for code, value in figures.items()]
    members = [("industry", group, code) for group, found in groups.items() for code in found]
    dataset, warnings = published(
        tiny,
        Merges({"A": "I", "T": "I"}),
        regional_accounts=pd.DataFrame(rows, columns=["region", "variable", "by", "code", "value"]),
        groups=pd.DataFrame(members, columns=["by", "group", "code"]),
    )
    return dataset.tables["regional_accounts"].set_index("code")["value"].to_dict(), warnings


def test_regional_figures_are_summed_and_a_suppressed_member_suppresses_its_merge(tiny):
    assert north(tiny, {"A": 9.0, "T": 2.0, "G": 1.0}) == ({"I": 11, "G": 1}, "")
    assert np.isnan(north(tiny, {"A": 9.0, "T": np.nan, "G": 1.0})[0]["I"])


def test_one_members_figure_does_not_stand_for_its_merge(tiny):
    assert np.isnan(north(tiny, {"A": 9.0, "G": 1.0})[0]["I"])


def test_a_merge_within_a_group_keeps_the_groups_figure(tiny):
    assert north(tiny, {"all": 12.0}, all="ATG") == ({"(G, I)": 12}, "")


def test_a_members_own_figure_is_pooled_with_the_group_that_would_reveal_it(tiny):
    figures, warnings = north(tiny, {"A": 9.0, "rest": 3.0}, rest="TG")
    assert figures == {"(G, I)": 12}
    assert "The merge I joins a figure" in warnings


def test_groups_that_a_merge_cuts_give_up_their_members_national_shares(staged_sample):
    """Nationally 61 is a quarter of its group, and 64 is half of its own."""
    level = Level(staged_sample.dataset, Merges({"61": "X", "64": "X"}))
    national = staged_sample.load("national", NationalTables)
    added = national.value_added * 0
    for code, value in {"61": 1, "62": 3, "64": 5, "68": 5}.items():
        put(added, value, component="B1G", industry=code)
    tables = {
        "regional_accounts": pd.DataFrame(
            {
                "region": "NOR",
                "variable": "B1G",
                "by": "industry",
                "code": [*"JK"],
                "value": [8.0, 6.0],
            }
        ),
        "groups": pd.DataFrame(
            {"by": "industry", "group": [*"JJKK"], "code": ["61", "62", "64", "68"]}
        ),
    }
    level = replace(level, dataset=replace(level.dataset, tables=level.dataset.tables | tables))
    found = published_dataset(level, replace(national, value_added=added), Journal())
    figures = found.tables["regional_accounts"].set_index("code")["value"]
    assert figures.to_dict() == {"62": 6, "68": 3, "X": 2 + 3}


def test_known_flows_of_one_member_are_left_out(tiny):
    rows = [("g", "N", "S", 5.0), ("s", "N", "S", 1.0), ("g", "S", "N", 7.0), ("", "S", "N", 9.0)]
    flows = pd.DataFrame(rows, columns=["product", "from_region", "to_region", "value"])
    dataset, warnings = published(tiny, Merges(products={"g": "p", "s": "p"}), known_flows=flows)
    assert dataset.tables["known_flows"].to_numpy().tolist() == [
        ["", "S", "N", 9],
        ["p", "N", "S", 6],
    ]
    assert "known_flows has product g, but not all" in warnings


def test_a_merged_industry_exports_the_same_mix_of_services_from_every_region(tiny):
    rows = [("N", "P62", "A", "x", 30.0), ("S", "P62", "T", "y", 10.0), ("S", "P62", "G", "y", 1.0)]
    trade = pd.DataFrame(rows, columns=["region", "variable", "account", "ebops", "value"])
    dataset, _ = published(tiny, Merges({"A": "I", "T": "I"}), service_trade=trade)
    found = dataset.tables["service_trade"].set_index(["region", "account", "ebops"])["value"]
    assert found.to_dict() == {
        ("S", "G", "y"): 1, ("N", "I", "x"): 22.5, ("N", "I", "y"): 7.5,
        ("S", "I", "x"): 7.5, ("S", "I", "y"): 2.5,
    }  # fmt: skip


@pytest.fixture(scope="module")
def staged_sample(sample, compiled):
    return Staged(find_run(compiled(sample) / "staging", sample.name))


@pytest.fixture(scope="module")
def evidence(staged_sample):
    """The sample's evidence at the level of some merges, after `change` has moved some of it."""
    staged = staged_sample
    level = Level(staged.dataset, Merges({"62": "X", "64": "X"}))
    national = staged.load("national", NationalTables)
    dataset = published_dataset(level, national, Journal())
    totals = industry_totals(RegionalAccounts(dataset, Journal()), level.sums(national))

    def at_the_published_level(change=None, *cells):
        found = vars(staged.load("firms", FirmEvidence))
        working = FirmEvidence(**{name: array.copy() for name, array in found.items()})
        if change is not None:
            change(working)
        rows = pd.DataFrame(
            cells, columns=["variable", "region", "to_region", "product", "industry"]
        )
        return published_evidence(level, working, Keyed.of(level.space, rows), totals)

    return at_the_published_level


def differing(one, other):
    names = [part.name for part in fields(one)]
    return {n for n in names if not np.allclose(getattr(one, n).data, getattr(other, n).data)}


def move_half(array, axis="region", source="SUD", target="NOR", **cell):
    half = at(array, **{axis: source}, **cell) / 2
    assert np.any(half)
    put(array, half, **{axis: source}, **cell)
    add_to(array, half, **{axis: target}, **cell)


def test_no_evidence_tells_where_a_member_of_a_merged_industry_is(evidence):
    def change(firms):
        for part in fields(firms):
            array = getattr(firms, part.name)
            if "region" in array.axes and at(array, region="SUD", industry="64").any():
                move_half(array, industry="64")

    assert differing(evidence(), evidence(change)) == set()


def test_the_vat_file_tells_neither_where_a_member_sells_nor_where_it_buys(evidence):
    def sells_elsewhere(firms):
        before = at(firms.deliveries, product="62").copy()
        after = before * Array([1.0, 1.0, 0.2, 1.0], [before.axes["from_region"]])
        is_member = Array(
            np.isin(before.axes["industry"].labels, ["62", "64"]), [before.axes["industry"]]
        )
        old, new = (x.sum("from_region") for x in (before, after))
        together = ratio(*((x * is_member).sum("industry") for x in (old, new)))
        scale = where(is_member, together, ratio(old, new))  # each published buyer buys as much
        put(firms.deliveries, after * scale, product="62")

    def buys_elsewhere(firms):
        move_half(firms.deliveries, "to_region", industry="64")

    def sums(change, *axes, **cell):
        return at(evidence(change).deliveries, **cell).sum_by(*axes).data

    sold = [sums(change, "from_region", product="62") for change in (None, sells_elsewhere)]
    assert sold[1] == pytest.approx(sold[0], rel=1e-3)
    bought = [
        sums(change, "product", "to_region", industry="X") for change in (None, buys_elsewhere)
    ]
    assert bought[1] == pytest.approx(bought[0])


def test_a_keyed_import_does_not_depend_on_where_the_importer_is(evidence):
    def change(firms):
        move_half(firms.goods_imports, product="20", industry="21")

    cells = [("P71", region, "", "20", "21") for region in ("SUD", "NOR")]
    assert differing(evidence(), evidence(change)) == {"goods_imports"}
    assert differing(evidence(None, *cells), evidence(change, *cells)) == set()


def test_a_keyed_supply_cell_does_not_depend_on_the_survey(evidence):
    def change(firms):
        put(firms.output_typical, 1e3, region="SUD", product="21", industry="20")

    cell = ("P1", "SUD", "", "21", "20")
    assert differing(evidence(), evidence(change)) == {"output_typical"}
    assert differing(evidence(None, cell), evidence(change, cell)) == set()


def test_a_keyed_flow_follows_the_origins_sales_and_keeps_what_each_buyer_buys(evidence):
    def change(firms):
        route = {"product": "21", "from_region": "SUD", "to_region": "CAP"}
        put(firms.deliveries, 0.01 * at(firms.deliveries, **route), **route)

    def share(found):
        bought = at(found.deliveries, product="21", to_region="CAP").sum("industry")
        return at(bought, from_region="SUD") / bought.sum()

    cell = ("P6R", "SUD", "CAP", "21", "")
    assert share(evidence(change)) < 0.2 * share(evidence())
    assert share(evidence(change, cell)) == pytest.approx(share(evidence(None, cell)))
    bought = [
        found.deliveries.sum("from_region").data for found in (evidence(), evidence(None, cell))
    ]
    assert bought[0] == pytest.approx(bought[1])


@pytest.mark.parametrize(
    "cell",
    [("P6R", "SUD", "CAP", "21", ""), ("P2", "NOR", "", "21", "25")],
)
def test_sales_between_industries_do_not_give_a_keyed_cell_away(evidence, cell):
    def change(firms):
        route = {"supplier": "21", "from_region": "SUD", "to_region": "CAP", "industry": "25"}
        put(firms.between_industries, 1e3, **route)

    assert differing(evidence(), evidence(change)) == {"between_industries"}
    assert differing(evidence(None, cell), evidence(change, cell)) == set()


def test_sales_between_industries_do_not_tell_where_a_member_of_a_merge_is(evidence):
    def change(firms):
        move_half(firms.between_industries, "from_region", supplier="62")
        move_half(firms.between_industries, "to_region", industry="62")

    assert differing(evidence(), evidence(change)) == set()
