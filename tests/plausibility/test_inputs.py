"""Each kind of mistake in a dataset is found by its own check, and at its own place."""

import numpy as np
import pandas as pd
import pytest

from pipeline.plausibility import land
from tests.economies import TINY

SERIOUS, WARNING = "serious", "warning"


def accounts(change):
    return {"regional_accounts": change}


def times(factor, rows):
    return accounts(lambda t: t.assign(value=t["value"].mask(t.eval(rows), t["value"] * factor)))


def without(rows):
    return accounts(lambda t: t[~t.eval(rows)])


def swapped(variable, one, other):
    def change(table):
        regions = table["region"].replace({one: other, other: one})
        return table.assign(region=regions.where(table["variable"] == variable, table["region"]))

    return accounts(change)


def with_region(code, parts, share=1.0):
    def add(table):
        sums = table[table["region"].isin(parts)].groupby(["variable", "by", "code"])["value"].sum()
        return pd.concat([table, (share * sums).reset_index().assign(region=code)])

    return {
        "regions": lambda t: pd.concat([t, t.head(1).assign(code=code)]),
        "regional_accounts": add,
        "places": None,
    }


def places(**columns):
    return {"places": lambda table: table.assign(**columns)}


def distances(factor):
    km = {"AA,BB": 100, "AA,CC": 110, "AA,DD": 160, "AA,EE": 130, "BB,CC": 140}
    return "from_region,to_region,value;" + ";".join(f"{k},{v * factor}" for k, v in km.items())


def renamed(name, one, other):
    return TINY[name].replace(one, "?").replace(other, one).replace("?", other)


MISTAKES = {
    "a lost decimal point": (
        times(4, "variable == 'B1G' and region == 'CC' and code == 'T'"),
        {"regional_sum: B1G T": SERIOUS, "regional_ratio: B1G CC T": SERIOUS},
    ),
    "a region left out of the list": (
        {"regions": lambda t: t[1:], "places": lambda t: t[1:], **without("region == 'AA'")},
        {"regional_sum: B1G": SERIOUS},
    ),
    "another year": (times(1.05, "variable == 'D1'"), {"regional_sum: D1": WARNING}),
    "two regions exchanged": (swapped("D1", "AA", "CC"), {"regional_size: D1": SERIOUS}),
    "one region's income for a quarter": (
        times(0.25, "variable == 'B6N' and region == 'BB'"),
        {"regional_size: B6N BB": WARNING},
    ),
    "income per head": (
        accounts(
            lambda t: t.assign(value=t["value"].mask(t["variable"] == "B6N", 20 + t.index / 99))
        ),
        {"regional_size: B6N": SERIOUS},
    ),
    "a variable without a region": (
        without("variable == 'D1' and region == 'CC'"),
        {"missing_figures: D1 CC": SERIOUS},
    ),
    "a file cut short": (
        without("variable == 'EMP' and region == 'BB' and code != 'A'"),
        {"missing_figures: EMP BB": SERIOUS},
    ),
    "employment for some industries": (
        without("variable == 'EMP' and code == 'G'"),
        {"missing_figures: EMP": SERIOUS},
    ),
    "wages for some industries": (
        without("variable == 'D1' and code == 'G'"),
        {"missing_figures: D1": WARNING},
    ),
    "a region under two codes": (
        with_region("FF", ["DD"]),
        {"repeated_figures: B1G DD FF": SERIOUS},
    ),
    "two small regions and their sum": (
        {
            **(nested := with_region("DE", ["DD", "EE"])),
            **accounts(
                lambda t: nested["regional_accounts"](t[t["variable"].isin(["EMP", "POP"])])
            ),
        },
        {"counted_twice: DE": SERIOUS},
    ),
    "an inhabited extra-regio": (
        {"regions": lambda t: t.assign(extra_regio=t["code"] == "EE")},
        {"extra_regio: EE": SERIOUS},
    ),
    "value added above output": (
        times(0.3, "variable == 'P1' and region == 'DD' and code == 'G'"),
        {"conflicting_figures: P1 by industry": SERIOUS},
    ),
    "wages above output": (
        times(5, "variable == 'D1' and region == 'CC' and code == 'T'"),
        {"wages_above_output: CC T": SERIOUS},
    ),
    "exports of goods that a region hardly makes": (
        accounts(
            lambda t: pd.concat(
                [t, t.tail(1).assign(variable="P61", by="product", code="g", value=60)]
            )
        ),
        {"sales_above_supply: P61 EE g": WARNING},
    ),
    "one point for all": (places(latitude=50.0, longitude=9.0), {"geography: places": SERIOUS}),
    "a place not found": (
        places(latitude=[50, 0, 49.5, 50.2, 51], longitude=[9, 0, 10.1, 11, 8.7]),
        {"geography: places BB": SERIOUS},
    ),
    "a copied coordinate": (
        places(latitude=[50, 50, 49.5, 50.2, 51], longitude=[9, 9, 10.1, 11, 8.7]),
        {"geography: places AA": SERIOUS},
    ),
    "hectares": (places(area_km2=500_000), {"geography: places area_km2": SERIOUS}),
    "distances in tens of metres": (
        {"distances": distances(100)},
        {"geography: distances": SERIOUS},
    ),
    "distances of nothing": (
        {"distances": distances(0), "places": None},
        {"geography: distances 0": SERIOUS},
    ),
    "a long way round, and a wide region": (
        {"distances": distances(1).replace("CC,140", "CC,9000;DD,DD,30000"), "places": None},
        {"geography: distances BB CC": SERIOUS, "geography: distances DD DD": SERIOUS},
    ),
    "a group that is not the sum of its parts": (
        {
            "groups": "by,group,code; industry,AT,A; industry,AT,T",
            **accounts(lambda t: pd.concat([t, t.head(1).assign(code="AT", value=80)])),
        },
        {"conflicting_figures: B1G AA AT": WARNING},
    ),
    "exports by industry without a region": (
        accounts(lambda t: pd.concat([t, t.head(5)[::2].assign(variable="P61")])),
        {"missing_figures: P61 BB": SERIOUS},
    ),
    "distances in miles": ({"distances": distances(0.62)}, {"geography: distances": WARNING}),
    "distances without a region": (
        {"distances": distances(1).replace("AA,DD", "BB,EE"), "places": None},
        {"missing_figures: distances DD": WARNING},
    ),
    "a good called a service": (
        {"products": TINY["products"].replace("Goods,good", "Goods,service")},
        {"classification: kind g": WARNING},
    ),
    "a role one row off": (
        {"industries": "code,label,role; A,Making,retail; T,Trade,; G,Government,"},
        {"classification: role A": WARNING},
    ),
    "two columns of use exchanged": (
        {name: renamed(name, "P61", "P62") for name in ("use", "use_imports", "use_margins")},
        {"national_structure: P61": WARNING, "national_structure: P62": WARNING},
    ),
    "a source in thousands": (
        {"regional_government": "region,product,value; AA,s,9000"},
        {"further_source: regional_government P32S13": SERIOUS},
    ),
    "freight from some regions": (
        {"freight": "from_region,to_region,value; AA,BB,1; BB,CC,2; CC,DD,1; DD,AA,3"},
        {"missing_figures: freight EE": WARNING},
    ),
    "a heading beside its parts": (
        {"coicop_products": "coicop,product,value; 0,g,130; 0,s,20; 1,g,90; 1,s,5; 2,g,40; 2,s,15"},
        {"counted_twice: coicop_products 0": SERIOUS},
    ),
    "a slipped setting": (
        {"settings": "[trade]\ndistance_decay = 8"},
        {"unusual_setting: distance_decay": WARNING},
    ),
}


def test_a_sound_country_has_no_finding(country, found):
    assert found(country(distances=distances(1))) == {}


def test_a_whole_variable_in_thousands_does_no_harm(country, found):
    assert found(country(**times(1000, "variable == 'B1G'"))) == {}


def test_shares_in_per_cent_do_no_harm(country, found):
    def in_per_cent(table):
        sums = table.groupby(["variable", "code"])["value"].transform("sum")
        return table.assign(value=100 * table["value"] / sums)

    assert found(country(regional_accounts=in_per_cent)) == {}


def test_regions_that_add_up_may_be_alike_or_sums_by_chance(country, found):
    def in_proportion(table):
        shares = table["region"].map({"AA": 0.4, "BB": 0.2, "CC": 0.2, "DD": 0.12, "EE": 0.08})
        return table.assign(
            value=table.groupby(["variable", "code"])["value"].transform("sum") * shares
        )

    assert found(country(regional_accounts=in_proportion, places=None)) == {}


@pytest.mark.parametrize("name", MISTAKES)
def test_a_mistake_is_found_at_its_place(country, found, name):
    changes, expected = MISTAKES[name]
    findings = found(country(**changes))
    assert expected.items() <= findings.items(), findings


def test_swapped_coordinates_are_found_unless_the_country_is_made_up(country, found):
    dataset = country(
        places=lambda t: t.assign(latitude=t["longitude"] - 8, longitude=t["latitude"] + 2)
    )
    assert found(dataset) == {}
    about = dataset / "dataset.toml"
    about.write_text(about.read_text().replace("synthetic = true", ""))
    assert found(dataset) == {"geography: places": SERIOUS}


def test_the_inhabited_squares_are_those_of_the_towns():
    assert land.FILE.read_text("ascii") == land.written()
    brussels, ocean = land.is_inhabited(np.array([50.8, 4.4]), np.array([4.4, 60.0]))
    assert brussels
    assert not ocean


def test_a_threshold_is_a_setting(country, found):
    change = times(1.05, "variable == 'D1'")
    assert found(country("[plausibility]\nvintage_gap = 0.06", **change)) == {}


def test_a_distance_beyond_the_globe_is_refused(country, irio):
    result = irio("check", country(distances=distances(1000)))
    assert result.returncode == 2
    assert "distances.csv, lines 2, 3, 4, 5 and 1 more: 100,000 km" in result.stderr


@pytest.mark.parametrize("factor", [0.01, 2, 0])
def test_the_region_behind_the_gaps_is_named(reference, tmp_path, found, factor):
    """At 0, the region is there twice: once more under its own code, and once within another."""
    dataset = tmp_path / "japan"
    dataset.mkdir()
    for path in (reference / "japan-2005").iterdir():
        (dataset / path.name).write_bytes(path.read_bytes())
    table = pd.read_csv(dataset / "regional_accounts.csv", dtype={"code": str}).query(
        "variable == 'B1G'"
    )
    own = table["region"] == "TOH"
    if factor:
        table["value"] = table["value"].mask(own, table["value"] * factor)
    else:
        table = pd.concat([table, table[own].assign(region="KAN")])
        table = table.groupby(["region", "variable", "by", "code"], as_index=False)["value"].sum()
    table.to_csv(dataset / "regional_accounts.csv", index=False)
    assert found(dataset)["regional_sum: B1G TOH" if factor else "counted_twice: TOH"] == SERIOUS
