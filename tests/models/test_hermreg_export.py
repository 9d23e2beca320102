import pandas as pd
import pytest

from pipeline.accounts.errors import InputError
from pipeline.api import open_release
from pipeline.models.hermreg.accounts import read_accounts
from pipeline.models.hermreg.concordance import industry_weights

CELL = ["region", "industry"]


@pytest.fixture
def exported(irio, synthetic_belgium, tmp_path):
    release = synthetic_belgium()
    assert irio("export", release, "--format", "hermreg", "--to", tmp_path / "out").returncode == 0
    tables = {path.stem: pd.read_csv(path) for path in (tmp_path / "out").glob("*.csv")}
    return pd.read_parquet(release / "iot.parquet"), tables


def assert_same(left, right):
    assert left.sub(right, fill_value=0).abs().max() < 1e-8


def test_the_table_is_the_release_summed(exported):
    iot, tables = exported
    keys = ["block", "to_region"]
    assert_same(*(table.groupby(keys)["value"].sum() for table in (iot, tables["iot"])))
    ours = tables["iot"].query("from_region == 'BE3' and from_code == 'C' and to_code == 'HA'")
    theirs = iot.query(
        "from_region == 'BE3' and from_code in ['10-12', '13-15'] and to_code == '46'"
    )
    assert_same(*(table.groupby("to_region")["value"].sum() for table in (ours, theirs)))


def test_equations_9_to_15_give_back_the_releases_output(exported):
    iot, tables = exported
    transition, market = tables["transition_coefficients"], tables["market_shares"]
    given = tables["demand_and_output"].set_index(CELL)
    users = transition.groupby(["component", "region", "user"])
    assert users["coefficient"].sum().to_numpy() == pytest.approx(1)

    addressed = transition.assign(
        demand=transition["coefficient"] * users["value"].transform("sum")
    )
    demand = addressed.groupby(CELL)["demand"].sum().add(given["S"], fill_value=0)
    home = demand - given["QMM"]
    wanted = home.loc[list(zip(market["to_region"], market["industry"], strict=True))].to_numpy()
    flows = market.assign(flow=market["share"] * wanted)
    output = flows.groupby(["from_region", "industry"])["flow"].sum().rename_axis(CELL)
    output = output.add(given["QXX"], fill_value=0)
    assert_same(output, given["QD"])
    assert_same(output.groupby("region").sum(), iot.groupby("from_region")["value"].sum())

    crossing = iot[iot["from_region"].notna() & (iot["from_region"] != iot["to_region"])]
    trade = tables["interregional_trade"].set_index("region")
    assert_same(trade["QXRTT"], crossing.groupby("from_region")["value"].sum())
    assert_same(trade["QMRTT"], crossing.groupby("to_region")["value"].sum())


def test_re_exports_are_no_part_of_home_demand(exported):
    iot, tables = exported
    imports = iot[iot["block"] == "imports"]
    passing = imports["to_code"].isin(["P61", "P62"])
    totals = tables["demand_and_output"][["QMM", "re_exports"]].sum()
    assert totals.tolist() == pytest.approx(imports.groupby(passing)["value"].sum().tolist())


def test_publishers_codes_are_placed_by_their_divisions():
    expected = {
        "A01": "A", "B": "E", "05-09": "E", "CPA_C10-12": "C", "C10-C12": "C", "C31_32": "C",
        "C20": "Q", "29A": "K", "D": "E", "D35": "E", "E37-39": "E", "F": "B", "MG46": "HA",
        "I": "HA", "J61": "Z", "J59_60": "OS", "K": "CR", "68_": "OS", "L68A": "OS", "M_N": "OS",
        "O": "LM", "Q87_88": "SA", "R90-92": "OS", "T": "DOM", "U": "LM",
    }  # fmt: skip
    assert industry_weights(list(expected), {}, None).idxmax(axis=1).to_dict() == expected


def test_a_merged_code_goes_where_its_members_go():
    assert industry_weights(["X"], {"20": "X", "24": "X"}, None).loc["X", "Q"] == 1
    with pytest.raises(InputError, match=r"X \(E, Q\)"):
        industry_weights(["X"], {"19": "X", "20": "X"}, None)


def test_provinces_sum_to_regions_and_the_extra_regio_stays_apart(synthetic_belgium):
    release = open_release(synthetic_belgium(regions=("BE35", "BE10", "BE21", "BE25", "elsewhere")))
    accounts = read_accounts(release)
    output = release.table("iot").groupby("from_region")["value"].sum()
    assert accounts.regions == ["BE1", "BE2", "BE3", "BEZ"]
    assert accounts.output.sum(axis=1) == pytest.approx(
        [output["BE10"], output["BE21"] + output["BE25"], output["BE35"], output["elsewhere"]]
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"regions": ("ES1", "ES2", "ES3", "ESZ")}, "cannot place the regions ES1, ES2, ES3"),
        ({"regions": ("BE21", "BE22", "BE3", "BEZ")}, "nothing for BE1 (Brussels)"),
        ({"rename": {"20": "chemicals"}}, "chemicals match no NACE division"),
        ({"rename": {"20": "19-21"}}, "19-21 (E, Q). Split each by shares in codes.csv"),
    ],
)
def test_what_cannot_be_placed_is_refused(irio, synthetic_belgium, tmp_path, changes, message):
    done = irio(
        "export", synthetic_belgium(**changes), "--format", "hermreg", "--to", tmp_path / "x"
    )
    assert done.returncode == 2
    assert message in done.stderr
    assert not (tmp_path / "x").exists()


def test_the_user_can_place_regions_and_split_a_code(synthetic_belgium, tmp_path):
    release = open_release(synthetic_belgium(("bru", "vla", "wal", "x"), {"20": "19-21"}))
    rows = "prefix,region\nbru,BE1\nvla,BE2\nwal,BE3\nx,BE1\n"
    (tmp_path / "regions.csv").write_text(rows, encoding="utf-8")
    rows = "code,industry,share\n19-21,Q,0.75\n19-21,DC,0.25\n"
    (tmp_path / "codes.csv").write_text(rows, encoding="utf-8")
    accounts = read_accounts(release, tmp_path)
    whole = release.table("iot").query("from_region == 'wal' and from_code == '19-21'")["value"]
    assert accounts.regions == ["BE1", "BE2", "BE3"]
    assert accounts.disposable_income == pytest.approx(1.1 * accounts.spent("P31S14"))
    assert accounts.output[2, [2, 11]] == pytest.approx([0.75 * whole.sum(), 0.25 * whole.sum()])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("codes.csv", "code,industry,share\n20,Q,0.5\n20,E,0.4", r"sum to 1\. Mend 20 \(0\.9\)"),
        ("codes.csv", "code,industry\n20,XX", "XX"),
        ("codes.csv", "code,industry\n2O,Q", r"no industry or product 2O \(line 2\)"),
        ("nace.csv", "first_division,last_division,industry\n1,99,A\n20,20,Q", "line 3.*already"),
        ("nace.csv", "first_division,last_division,industry\n30,20,A", "line 2.*in order"),
    ],
)
def test_a_faulty_concordance_is_refused(synthetic_belgium, tmp_path, name, text, message):
    (tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"(?s){name}.*{message}"):
        read_accounts(open_release(synthetic_belgium()), tmp_path)
