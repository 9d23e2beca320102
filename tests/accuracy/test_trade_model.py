from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pipeline.accounts.families import FAMILIES, default_coefficients
from pipeline.accounts.labelled import Array, at, axis_of
from pipeline.accounts.settings.trade import TradeSettings
from pipeline.accounts.space import BUSINESS, Space
from pipeline.method.trade.attraction import TradeModel
from pipeline.method.trade.geography import Geography
from pipeline.method.trade.products import FAMILY, Products
from pipeline.method.trade.signs import Signs
from pipeline.sources.dataset import read_dataset

PLACES = "region,place,latitude,longitude; N,n,0,0; S,s,0,1; E,e,0,4"
DEGREE = 111.195
THIRDS = Array(np.full(3, 1 / 3), [axis_of("region", "NSE")])


def signs(kinds=("service", "service"), openness=(0, 0), mismatch=(0.1, 0.1), radius=(100,) * 3):
    space = Space(("N", "S", "E"), ("i",), ("p", "q"), kinds, ("",), (False,) * 3)
    distance = np.array([[np.nan, 100, 400], [100, np.nan, 300], [400, 300, np.nan]])
    geography = Geography(
        space.array(distance, "from_region", "to_region"),
        space.array(radius, "region"),
        space.array([20] * 3, "region"),
    )
    by_product = (space.array(values, "product") for values in ([0.5, 0.5], openness, mismatch))
    return Signs(space, geography, THIRDS, *by_product)


def model(signs, settings, families=("finished_goods", "construction"), rent=(False, False)):
    product = [signs.space.axes["product"]]
    members = Array(1.0 * np.equal.outer(families, list(FAMILIES)), [*product, FAMILY])
    products = Products(Array([True, True], product), members, Array(list(rent), product))
    return TradeModel(signs, products, settings, default_coefficients())


def of_firms(signs, settings):
    return at(model(signs, settings).attraction(), buyer=BUSINESS).data


def test_the_odds_of_a_good_and_of_a_local_service_by_hand():
    """North's outside suppliers are 160 km away (harmonic: 100 and 400), and its own 20."""
    odds = model(signs(radius=(200, 100, 100)), TradeSettings()).home_odds
    by_distance, given = 0.5 * 8**0.8, default_coefficients()
    good = np.exp(given["finished_goods"]) * by_distance ** (2 / 3) * 2 ** (1 / 3)
    service = np.exp(given["construction"]) * by_distance ** (1 / 3) * 2
    assert at(odds, region="N").data == pytest.approx([good, service])


@pytest.mark.parametrize(
    "change",
    [
        {"home_odds": 22},
        {"home_odds": 0},
        {"extent_elasticity": 1.5},
        {"openness_weight": 2},
        {"goods_weight": 2},
        {"local_mismatch": 2},
    ],
    ids=str,
)
def test_a_setting_multiplies_the_odds_alike_in_both_models(change):
    given = signs(("good", "service"), (0.3, 0.1), (0.2, 0.05), radius=(200, 50, 100))
    factors = [
        model(given, TradeSettings(name, **change)).home_odds
        / model(given, TradeSettings(name)).home_odds
        for name in ("products", "signs")
    ]
    assert factors[0].data == pytest.approx(factors[1].data)
    assert not np.allclose(factors[0].data, 1)


def test_imputed_rent_stays_at_home_even_in_a_small_region():
    small = signs(radius=(5, 100, 100))
    odds = model(small, TradeSettings(), ("real_estate",) * 2, rent=(True, False)).home_odds
    rent, other = at(odds, region="N").data
    assert (rent, other < 10) == (1e4, True)


def test_the_home_odds_are_those_of_an_average_product_in_a_region_of_100_km():
    settings = TradeSettings("signs", home_odds=4, extent_elasticity=0.5)
    pull = of_firms(signs(radius=(100, 400, 25)), settings)[0]
    odds = pull.diagonal() / (pull.sum(0) - pull.diagonal())
    assert odds == pytest.approx(0.5 + np.array([4, 8, 2]))  # 1 to 2 without any bias


@pytest.mark.parametrize(
    "sign", [{"kinds": ("good", "service")}, {"openness": (0.5, 0.1)}, {"mismatch": (0.2, 0.01)}]
)
def test_each_sign_of_travel_lowers_a_products_odds_against_the_average(sign):
    travelling, local = signs(**sign).home_odds(TradeSettings()).data
    assert travelling < local
    assert np.sqrt(travelling * local) == pytest.approx(TradeSettings().home_odds)


def test_goods_feel_distance_more_than_services():
    pull = of_firms(signs(kinds=("good", "service")), TradeSettings(distance_decay=1))
    assert pull[:, 1, 0] / pull[:, 2, 0] == pytest.approx([4, 2])


def test_the_extra_regio_has_no_home_bias():
    plain = signs()
    extra = replace(plain, space=replace(plain.space, extra_regio=(False, False, True)))
    assert (of_firms(extra, TradeSettings())[:, 2, 2] == 1).all()


def test_a_region_without_an_area_reaches_halfway_to_its_neighbours(three):
    geography = Geography.of(read_dataset(three(places=PLACES)), THIRDS)
    assert geography.distance.data[0, 1:] == pytest.approx([DEGREE, 4 * DEGREE], rel=1e-4)
    assert geography.radius.data == pytest.approx(np.array([1.25, 1, 1.75]) * DEGREE, rel=1e-4)


def test_areas_add_up_and_a_place_without_population_is_not_lost(three):
    places = (
        "region,place,latitude,longitude,population,area_km2;"
        "N,n,0,0,5,100; N,m,0,4,,214.159; S,s,0,1,,; E,e,0,9,3,"
    )
    geography = Geography.of(read_dataset(three(places=places)), THIRDS)
    assert geography.radius.data[0] == pytest.approx(10, rel=1e-4)
    assert geography.distance.data[0, 1] == pytest.approx(
        1.5 * DEGREE, rel=1e-4
    )  # harmonic: 1 and 3


def test_distance_within_a_region_is_measured_as_between_regions(three):
    """Half of all pairs of North's people are in one town of radius 3, and half a degree apart."""
    places = (
        "region,place,latitude,longitude,area_km2;"
        "N,n,0,0,28.2743; N,m,0,1,28.2743; S,s,0,3,2827.43; E,e,0,9,100"
    )
    inner = Geography.of(read_dataset(three(places=places)), THIRDS).inner.data
    assert inner[:2] == pytest.approx([1 / (0.5 / 2 + 0.5 / DEGREE), 20], rel=1e-4)


def test_people_gathered_in_a_town_buy_more_at_home(three, compile_, flows):
    def volume(north):
        head = "region,place,latitude,longitude,population,area_km2"
        places = f"{head}; {north}; S,s,0,2,1,9000; E,e,0,4,1,9000"
        return flows(compile_(three(places=places), 1), "flows").sum()

    assert volume("N,town,0,0,9,100; N,land,0,0.3,1,8900") < 0.98 * volume("N,n,0,0,1,9000")


def test_given_distances_stand_for_both_directions_and_set_the_detour_of_the_rest(three):
    given = f"from_region,to_region,value; N,S,{2 * DEGREE}; E,E,20"
    geography = Geography.of(read_dataset(three(places=PLACES, distances=given)), THIRDS)
    assert geography.distance.data[1] == pytest.approx(
        np.array([2, np.nan, 6]) * DEGREE, rel=1e-4, nan_ok=True
    )
    assert geography.radius.data[2] == pytest.approx(30)


def test_without_geography_all_other_regions_are_equally_near(three):
    geography = Geography.of(read_dataset(three()), THIRDS)
    assert (geography.nearness(1, THIRDS) == 1).all()
    assert geography.radius.data == pytest.approx(200 * np.sqrt(THIRDS.data))


def test_the_order_of_codes_does_not_matter(three, compile_, flows):
    turned = three(
        places="region,place,latitude,longitude; S,s,0,1; E,e,0,4; N,n,0,0",
        regions="code,label; E,East; N,North; S,South",
        products="code,label,kind; m,Margins,margin; s,Services,service; g,Goods,good",
    )
    staged = compile_(three(places=PLACES))
    pd.testing.assert_series_equal(flows(staged), flows(compile_(turned)), rtol=1e-8)
    assert flows(staged).to_numpy() == pytest.approx(flows(staged, "sdpmin").to_numpy())


@pytest.mark.parametrize(
    "settings",
    [
        "home_odds = 0\ndistance_decay = 0",
        "home_odds = 1000\ndistance_decay = 10\nopenness_weight = 20\nextent_elasticity = 3",
    ],
)
def test_the_ends_of_the_settings_still_balance(three, compile_, settings):
    staged = compile_(three(places=PLACES, settings=f"[trade]\n{settings}"))
    assert (staged.array("flows", "attraction").data > 0).all()


def test_a_mismatch_that_only_keys_have_made_is_not_read_as_a_sign(three, compile_):
    totals = "region,variable,by,code,value; N,GDP,total,,5; S,GDP,total,,3; E,GDP,total,,2"
    table = compile_(three(regional_accounts=totals), 1).frame("flows", "tradability")
    assert table["mismatch"].isna().all()
    assert (table["home_odds"] > 0).all()
