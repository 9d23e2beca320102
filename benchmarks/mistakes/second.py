"""The second of two sets of model-chosen mistakes, dealt alternately from one list."""

from pathlib import Path

import pandas as pd

from .planting import (
    BELGIUM,
    JAPAN,
    SAMPLE,
    Mistake,
    configure,
    cut_short,
    drop,
    editing,
    firms,
    paste,
    put,
    read,
    register,
    rows,
    scale,
    slide,
    sort_alone,
    spread,
    swap,
    write,
)

ACCOUNTS = "regional_accounts"

MISTAKES: list[Mistake] = []


@register(MISTAKES, BELGIUM, [ACCOUNTS], ["P51", "BE1", "BE3"])
def investment_of_two_regions_swapped(folder: Path) -> None:
    """Brussels' and Wallonia's investment are pasted under each other's code."""
    swap(folder, ACCOUNTS, "region", "BE1", "BE3", variable="P51")


@register(MISTAKES, BELGIUM, [ACCOUNTS], ["B1G", "BE1"])
def one_region_value_added_in_billions(folder: Path) -> None:
    """Brussels' value added is taken from a press release in billions of euros."""
    with editing(folder, ACCOUNTS) as frame:
        chosen = rows(frame, region="BE1", variable="B1G")
        frame.loc[chosen, "value"] = (frame.loc[chosen, "value"] / 1000).round(1)


@register(MISTAKES, BELGIUM, [ACCOUNTS], ["D1", "BE3"])
def wages_sorted_without_codes(folder: Path) -> None:
    """Wallonia's compensation of employees is sorted by size while the codes stay put."""
    sort_alone(folder, ACCOUNTS, "value", descending=True, region="BE3", variable="D1")


@register(MISTAKES, BELGIUM, [ACCOUNTS], ["B1G", "BE2", "G-I"])
def leading_digit_lost(folder: Path) -> None:
    """The first digit is lost in the value added of Flanders' trade, transport and hotels."""
    with editing(folder, ACCOUNTS) as frame:
        frame.loc[rows(frame, region="BE2", variable="B1G", code="G-I"), "value"] %= 10_000


@register(MISTAKES, BELGIUM, [ACCOUNTS], ["B1G", "BE2"])
def one_region_from_the_latest_year(folder: Path) -> None:
    """Flanders' value added is read from the download's last column, some five years later."""
    with editing(folder, ACCOUNTS) as frame:
        chosen = rows(frame, region="BE2", variable="B1G")
        frame.loc[chosen, "value"] *= spread(frame.loc[chosen, "code"], 1.06, 1.24)


@register(MISTAKES, BELGIUM, [ACCOUNTS], ["M_N", "B1G"])
def aggregate_taken_for_business_services(folder: Path) -> None:
    """Value added of the aggregate K-N is entered as M_N."""
    source, target = {"variable": "B1G", "code": ["K", "L"]}, {"variable": "B1G", "code": "M_N"}
    paste(folder, ACCOUNTS, source, target, ["region"], add=True)


@register(MISTAKES, BELGIUM, [ACCOUNTS], ["P51", "BE3"])
def copied_block_not_overwritten(folder: Path) -> None:
    """Wallonia's investment block starts as a copy of Flanders' and is never overwritten."""
    source, target = {"region": "BE2", "variable": "P51"}, {"region": "BE3", "variable": "P51"}
    paste(folder, ACCOUNTS, source, target, ["code"])


@register(MISTAKES, BELGIUM, [ACCOUNTS], ["B6N", "BE2"])
def province_income_taken_for_region(folder: Path) -> None:
    """A lookup of Flanders' household income lands on its first province."""
    places = read(folder, "places")
    people = places.loc[rows(places, region="BE2"), "population"]
    scale(folder, ACCOUNTS, "value", people.iloc[0] / people.sum(), region="BE2", variable="B6N")


@register(MISTAKES, BELGIUM, ["places"], ["places", "BE1", "latitude", "longitude"])
def coordinates_not_found(folder: Path) -> None:
    """The geocoder does not find Brussels and returns zero for both coordinates."""
    for column in ("latitude", "longitude"):
        put(folder, "places", column, 0, region="BE1")


@register(MISTAKES, BELGIUM, ["places"], ["places", "area_km2"])
def areas_in_hectares(folder: Path) -> None:
    """The places' areas are copied from the land register in hectares."""
    scale(folder, "places", "area_km2", 100)


@register(MISTAKES, BELGIUM, ["groups"], ["groups", "M_N", "68a"])
def imputed_rent_grouped_with_business_services(folder: Path) -> None:
    """Imputed rent is put in the group of business services instead of real estate."""
    put(folder, "groups", "group", "M_N", code="68a")


@register(MISTAKES, BELGIUM, ["supply"], ["supply", "P72"])
def service_imports_left_out(folder: Path) -> None:
    """The column of imports of services falls outside the range copied to the supply table."""
    drop(folder, "supply", account="P72")


@register(MISTAKES, BELGIUM, ["primary_inputs"], ["B2A3N", "P51C", "primary_inputs"])
def gross_surplus_entered_as_net(folder: Path) -> None:
    """Gross operating surplus is entered as net, so that depreciation counts twice."""
    paste(
        folder,
        "primary_inputs",
        {"component": "P51C"},
        {"component": "B2A3N"},
        ["account"],
        add=True,
    )


@register(
    MISTAKES, BELGIUM, ["use", "use_imports", "use_taxes", "use_margins"], ["P31S14", "P31S15"]
)
def household_columns_swapped(folder: Path) -> None:
    """Households and non-profit institutions get each other's code in every use table."""
    for table in ("use", "use_imports", "use_taxes", "use_margins"):
        swap(folder, table, "account", "P31S14", "P31S15")


@register(MISTAKES, BELGIUM, ["use_margins"], ["use_margins", "MG46", "MG47"])
def margin_sheets_swapped(folder: Path) -> None:
    """The sheets of wholesale and retail margins get each other's code."""
    swap(folder, "use_margins", "margin", "MG46", "MG47")


@register(MISTAKES, BELGIUM, ["regions"], ["regions", "extra_regio", "BE3", "BEZ"])
def extra_regio_flag_one_row_up(folder: Path) -> None:
    """The extra-regio flag is typed on Wallonia's row, one above its own."""
    swap(folder, "regions", "extra_regio", "true", "false", code=["BE3", "BEZ"])


@register(MISTAKES, JAPAN, ["places"], ["places", "KIN", "KYU"])
def places_of_two_regions_confused(folder: Path) -> None:
    """Kinki's and Kyushu's places get each other's region code."""
    swap(folder, "places", "region", "KIN", "KYU")


@register(MISTAKES, JAPAN, [ACCOUNTS], ["HOK"])
def one_region_in_ten_thousands(folder: Path) -> None:
    """Hokkaido's money figures come from a table in tens of thousands of yen."""
    with editing(folder, ACCOUNTS) as frame:
        frame.loc[rows(frame, region="HOK") & (frame["variable"] != "POP"), "value"] *= 100


@register(MISTAKES, JAPAN, [ACCOUNTS], ["KYU", "P61"])
def exports_pasted_one_row_low(folder: Path) -> None:
    """Kyushu's exports of goods are pasted one row too low against the product codes."""
    slide(folder, ACCOUNTS, "value", region="KYU", variable="P61")


@register(MISTAKES, JAPAN, [ACCOUNTS], ["TOH", "P1", "B1G"])
def output_and_value_added_swapped_in_one_region(folder: Path) -> None:
    """Tohoku's output and value added get each other's code."""
    swap(folder, ACCOUNTS, "variable", "P1", "B1G", region="TOH")


@register(MISTAKES, JAPAN, [ACCOUNTS], ["KIN", "P31S14"])
def total_consumption_taken_for_households(folder: Path) -> None:
    """Kinki's household consumption is read from the subtotal that includes government."""
    source = {"region": "KIN", "variable": "P31S13"}
    paste(folder, ACCOUNTS, source, {"region": "KIN", "variable": "P31S14"}, ["region"], add=True)


@register(MISTAKES, JAPAN, [ACCOUNTS], ["KAN", "P71", "P72"])
def regional_imports_negative(folder: Path) -> None:
    """Kanto's imports keep the minus sign that they have in the published table."""
    scale(folder, ACCOUNTS, "value", -1, region="KAN", variable=["P71", "P72"])


@register(MISTAKES, JAPAN, [ACCOUNTS], ["TOH", "P1", "B1G"])
def one_region_summed_twice(folder: Path) -> None:
    """Tohoku's production sheet is loaded twice before a pivot table sums it."""
    scale(folder, ACCOUNTS, "value", 2, region="TOH", variable=["P1", "B1G"])


@register(MISTAKES, JAPAN, ["use"], ["280", "300"])
def two_use_columns_swapped(folder: Path) -> None:
    """The input columns of passenger cars and vehicle parts get each other's heading."""
    swap(folder, "use", "account", "280", "300")


@register(MISTAKES, JAPAN, [ACCOUNTS], ["KAN", "450"])
def lookup_gives_zero_for_information_services(folder: Path) -> None:
    """A lookup misses Kanto's information services, and the error is replaced with zero."""
    put(folder, ACCOUNTS, "value", 0, region="KAN", code="450")


@register(MISTAKES, JAPAN, [ACCOUNTS], ["SHI", "P51"])
def one_digit_too_many(folder: Path) -> None:
    """Shikoku's total investment is typed with one digit too many."""
    scale(folder, ACCOUNTS, "value", 10, region="SHI", variable="P51")


@register(MISTAKES, JAPAN, [ACCOUNTS], ["CHG", "P61"])
def exports_include_shipments_to_other_regions(folder: Path) -> None:
    """Chugoku's exports of goods include its shipments to the rest of Japan."""
    with editing(folder, ACCOUNTS) as frame:
        output = frame[rows(frame, region="CHG", variable="P1")].set_index("code")["value"]
        chosen = rows(frame, region="CHG", variable="P61")
        at_home = frame.loc[chosen, "code"].map(output).fillna(0) - frame.loc[chosen, "value"]
        frame.loc[chosen, "value"] += 0.6 * at_home.clip(lower=0)


@register(MISTAKES, JAPAN, ["places"], ["places", "longitude", "Osaka", "KIN"])
def one_longitude_mistyped(folder: Path) -> None:
    """Osaka's longitude is mistyped by ten degrees."""
    with editing(folder, "places") as frame:
        frame.loc[rows(frame, place="Osaka"), "longitude"] += 10


@register(MISTAKES, JAPAN, ["products"], ["isic", "products"])
def isic_of_the_previous_revision(folder: Path) -> None:
    """The services get the section letters of ISIC rev. 3 instead of rev. 4."""
    older = {
        "350": "F",
        "380": "E",
        "390": "G",
        "400": "J",
        "410": "K",
        "420": "K",
        "430": "I",
        "440": "I",
        "450": "K",
        "460": "L",
        "470": "M",
        "480": "N",
        "490": "K",
        "500": "K",
        "510": "K",
        "520": "H,O",
        "530": "O",
    }
    with editing(folder, "products") as frame:
        frame["isic"] = frame["code"].map(older).fillna(frame["isic"])


@register(MISTAKES, JAPAN, ["dataset.toml"], ["year"])
def year_of_publication(folder: Path) -> None:
    """The year is set to that of publication instead of that of the figures."""
    configure(folder, "year", 2010)


@register(MISTAKES, JAPAN, [ACCOUNTS], ["P31S13"])
def government_totals_in_alphabetical_order(folder: Path) -> None:
    """Government consumption, listed alphabetically by region, is pasted against the official
    order.
    """
    with editing(folder, ACCOUNTS) as frame:
        chosen = rows(frame, variable="P31S13")
        frame.loc[chosen, "value"] = frame[chosen].sort_values("region")["value"].to_numpy()


@register(MISTAKES, JAPAN, ["use"], ["P52", "use"])
def minus_signs_lost(folder: Path) -> None:
    """Negative uses, printed with a triangle for a minus, are read as positive."""
    with editing(folder, "use") as frame:
        frame["value"] = frame["value"].abs()


@register(MISTAKES, SAMPLE, ["firms/vat"], ["vat", "customer"])
def customers_sorted_alone(folder: Path) -> None:
    """The customer column of the VAT extract is sorted without the other columns."""
    sort_alone(folder, "firms/vat", "customer")


@register(MISTAKES, SAMPLE, ["firms/customs"], ["customs"])
def customs_extract_cut_short(folder: Path) -> None:
    """The export of the customs extract stops half way."""
    cut_short(folder, "firms/customs", 0.5)


@register(MISTAKES, SAMPLE, ["firms/vat"], ["vat", "NOR"])
def one_tax_office_loaded_twice(folder: Path) -> None:
    """The listings of Northmark's suppliers are appended to the VAT extract twice."""
    frame = read(folder, "firms/vat")
    again = frame[rows(frame, supplier=firms(folder, region="NOR"))]
    write(folder, "firms/vat", pd.concat([frame, again]))


@register(MISTAKES, SAMPLE, ["firms/establishments"], ["establishments", "wages", "CAP"])
def one_region_wages_for_a_quarter(folder: Path) -> None:
    """The wages of the Capital's establishments cover one quarter instead of the year."""
    scale(folder, "firms/establishments", "wages", 0.25, region="CAP")


@register(MISTAKES, SAMPLE, ["firms/vat"], ["vat"])
def sales_across_regions_lost_in_a_join(folder: Path) -> None:
    """The VAT extract is joined to the register region by region, which loses sales across
    regions.
    """
    region = read(folder, "firms/register").drop_duplicates("firm").set_index("firm")["region"]
    frame = read(folder, "firms/vat")
    write(
        folder, "firms/vat", frame[frame["supplier"].map(region) == frame["customer"].map(region)]
    )


@register(MISTAKES, SAMPLE, ["firms/customs"], ["customs"])
def net_mass_taken_for_value(folder: Path) -> None:
    """The customs extract holds the column of net mass instead of that of value."""
    with editing(folder, "firms/customs") as frame:
        frame["value"] *= 10 ** spread(frame["cn8"], -1.5, 0.7)


@register(MISTAKES, SAMPLE, ["firms/establishments"], ["establishments", "NOR", "SUD"])
def establishment_regions_decoded_wrongly(folder: Path) -> None:
    """The establishments' region numbers are decoded with Northmark and Sudria reversed."""
    swap(folder, "firms/establishments", "region", "NOR", "SUD")


@register(MISTAKES, SAMPLE, ["firms/establishments"], ["establishments"])
def establishments_removed_as_duplicates(folder: Path) -> None:
    """Removing duplicates on the firm number leaves each firm one establishment."""
    frame = read(folder, "firms/establishments")
    write(folder, "firms/establishments", frame.drop_duplicates("firm"))


@register(MISTAKES, SAMPLE, ["firms/purchases"], ["purchases", "weight"])
def survey_values_already_grossed_up(folder: Path) -> None:
    """The purchases survey is extracted already grossed up, and keeps its weights."""
    with editing(folder, "firms/purchases") as frame:
        frame["value"] *= frame["weight"]


@register(MISTAKES, SAMPLE, ["firms/vat"], ["vat"])
def one_supplier_in_crowns(folder: Path) -> None:
    """One middling wholesaler's VAT listing is left in crowns instead of millions."""
    frame = read(folder, "firms/vat")
    chosen = rows(frame, supplier=firms(folder, industry="46"))
    sizes = frame[chosen].groupby("supplier")["value"].sum().sort_values(kind="stable")
    scale(folder, "firms/vat", "value", 1e6, supplier=sizes.index[len(sizes) // 2])


@register(MISTAKES, SAMPLE, ["firms/turnover"], ["turnover", "M46", "M47"])
def survey_margin_codes_swapped(folder: Path) -> None:
    """Wholesale and retail margins get each other's code in the turnover survey."""
    swap(folder, "firms/turnover", "margin", "M46", "M47")


@register(MISTAKES, SAMPLE, ["tourism"], ["tourism", "P33", "P34"])
def tourism_directions_swapped(folder: Path) -> None:
    """Residents' spending abroad and visitors' spending at home get each other's code."""
    swap(folder, "tourism", "variable", "P33", "P34")


@register(MISTAKES, SAMPLE, ["nace_products"], ["nace_products", "28.1", "28.2"])
def sibling_products_swapped_in_the_key(folder: Path) -> None:
    """The two machinery products get each other's code in the key from activities to products."""
    swap(folder, "nace_products", "product", "28.1", "28.2")


@register(MISTAKES, SAMPLE, ["specific_sources"], ["specific_sources", "NOR"])
def one_region_farm_accounts_in_thousands(folder: Path) -> None:
    """Northmark's agricultural accounts are in thousands of crowns instead of millions."""
    scale(folder, "specific_sources", "value", 1000, region="NOR")


@register(MISTAKES, SAMPLE, ["investment"], ["investment", "41"])
def construction_investment_pasted_one_row_low(folder: Path) -> None:
    """Investment in construction is pasted one row too low against the investing industries."""
    slide(folder, "investment", "value", product="41")


@register(MISTAKES, SAMPLE, ["regional_taxes"], ["regional_taxes", "NOR", "SUD"])
def taxes_of_two_regions_swapped(folder: Path) -> None:
    """Northmark's and Sudria's regional taxes on products get each other's code."""
    swap(folder, "regional_taxes", "region", "NOR", "SUD")
