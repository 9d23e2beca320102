"""The first of two sets of model-chosen mistakes, dealt alternately from one list."""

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


@register(MISTAKES, BELGIUM, [ACCOUNTS], ["B1G", "BE2", "BE3"])
def value_added_of_two_regions_swapped(folder: Path) -> None:
    """Flanders' and Wallonia's value added are pasted under each other's code."""
    swap(folder, ACCOUNTS, "region", "BE2", "BE3", variable="B1G")


@register(MISTAKES, BELGIUM, [ACCOUNTS], ["D1", "BE3"])
def one_region_wages_in_thousands(folder: Path) -> None:
    """Wallonia's compensation of employees comes from a file in thousands of euros."""
    scale(folder, ACCOUNTS, "value", 1000, region="BE3", variable="D1")


@register(MISTAKES, BELGIUM, [ACCOUNTS], ["B1G", "BE2"])
def value_added_pasted_one_row_low(folder: Path) -> None:
    """Flanders' value added is pasted one row too low against the industry groups."""
    slide(folder, ACCOUNTS, "value", region="BE2", variable="B1G")


@register(MISTAKES, BELGIUM, [ACCOUNTS], ["B1G", "BE1"])
def decimal_point_lost(folder: Path) -> None:
    """The decimal point is lost in the value added of Brussels' manufacturing."""
    scale(folder, ACCOUNTS, "value", 10, region="BE1", variable="B1G", code="C")


@register(MISTAKES, BELGIUM, [ACCOUNTS], ["B1G", "BE3"])
def one_region_from_an_earlier_year(folder: Path) -> None:
    """Wallonia's value added is read from the column of a year some five years earlier."""
    with editing(folder, ACCOUNTS) as frame:
        chosen = rows(frame, region="BE3", variable="B1G")
        frame.loc[chosen, "value"] *= spread(frame.loc[chosen, "code"], 0.82, 0.96)


@register(MISTAKES, BELGIUM, [ACCOUNTS], ["BDE", "B1G"])
def manufacturing_left_in_other_industry(folder: Path) -> None:
    """Value added of B-E is entered as BDE without taking manufacturing out."""
    source, target = {"variable": "B1G", "code": "C"}, {"variable": "B1G", "code": "BDE"}
    paste(folder, ACCOUNTS, source, target, ["region"], add=True)


@register(MISTAKES, BELGIUM, [ACCOUNTS], ["B1G", "BE3"])
def wages_pasted_as_value_added(folder: Path) -> None:
    """Wallonia's compensation of employees is also pasted into its value added."""
    source, target = {"region": "BE3", "variable": "D1"}, {"region": "BE3", "variable": "B1G"}
    paste(folder, ACCOUNTS, source, target, ["code"])


@register(MISTAKES, BELGIUM, [ACCOUNTS], ["B6N"])
def income_per_inhabitant(folder: Path) -> None:
    """Household income is downloaded in euros per inhabitant instead of millions."""
    with editing(folder, ACCOUNTS) as frame:
        thousands = frame[rows(frame, variable="POP")].set_index("region")["value"]
        chosen = rows(frame, variable="B6N")
        frame.loc[chosen, "value"] *= 1000 / frame.loc[chosen, "region"].map(thousands)


@register(MISTAKES, BELGIUM, ["places"], ["places", "BE3", "latitude", "longitude"])
def coordinates_reversed_in_one_region(folder: Path) -> None:
    """The Walloon places come from a source that lists longitude before latitude."""
    with editing(folder, "places") as frame:
        chosen = rows(frame, region="BE3")
        reverse = frame.loc[chosen, ["longitude", "latitude"]].to_numpy()
        frame.loc[chosen, ["latitude", "longitude"]] = reverse


@register(MISTAKES, BELGIUM, ["places"], ["places", "BE1", "Flemish Brabant"])
def province_in_wrong_region(folder: Path) -> None:
    """Flemish Brabant is listed as a place of the Brussels region."""
    put(folder, "places", "region", "BE1", place="Flemish Brabant")


@register(MISTAKES, BELGIUM, ["groups"], ["groups", "BDE", "35"])
def energy_grouped_with_manufacturing(folder: Path) -> None:
    """Filling down the group column puts electricity and gas in manufacturing."""
    put(folder, "groups", "group", "C", code="35")


@register(MISTAKES, BELGIUM, ["use"], ["use", "96", "97"])
def use_table_cut_short(folder: Path) -> None:
    """The exported range of the use table stops before its last products."""
    drop(folder, "use", product=["95", "96", "97"])


@register(MISTAKES, BELGIUM, ["primary_inputs"], ["D39", "primary_inputs"])
def subsidies_entered_positive(folder: Path) -> None:
    """Subsidies on production keep the positive sign that the publisher prints."""
    scale(folder, "primary_inputs", "value", -1, component="D39")


@register(
    MISTAKES, BELGIUM, ["use", "use_imports", "use_taxes", "use_margins"], ["P31S13", "P32S13"]
)
def government_columns_swapped(folder: Path) -> None:
    """Individual and collective government consumption get each other's code in every table."""
    for table in ("use", "use_imports", "use_taxes", "use_margins"):
        swap(folder, table, "account", "P31S13", "P32S13")


@register(MISTAKES, BELGIUM, ["use_imports"], ["use_imports"])
def domestic_sheet_taken_for_imports(folder: Path) -> None:
    """The sheet of domestic use is exported in place of the sheet of imported use."""
    keys = ["product", "account"]
    rest = read(folder, "use").set_index(keys)["value"]
    for table in ("use_imports", "use_taxes", "use_margins"):
        rest = rest.sub(read(folder, table).groupby(keys)["value"].sum(), fill_value=0)
    write(folder, "use_imports", rest[rest > 1e-6].reset_index())


@register(MISTAKES, BELGIUM, ["products"], ["products", "kind", "49"])
def good_filled_down_too_far(folder: Path) -> None:
    """The kind 'good' is filled down past manufacturing, over construction and transport."""
    codes = ["33", "36", "41-43", "45", "46", "47", "49", "50", "51", "52"]
    put(folder, "products", "kind", "good", code=codes)


@register(MISTAKES, JAPAN, [ACCOUNTS], ["CHB", "CHG"])
def similar_region_codes_confused(folder: Path) -> None:
    """Chubu's and Chugoku's regional accounts get each other's code."""
    swap(folder, ACCOUNTS, "region", "CHB", "CHG")


@register(MISTAKES, JAPAN, [ACCOUNTS], ["SHI"])
def one_region_in_hundred_millions(folder: Path) -> None:
    """Shikoku's money figures come from a table in hundreds of millions of yen."""
    with editing(folder, ACCOUNTS) as frame:
        frame.loc[rows(frame, region="SHI") & (frame["variable"] != "POP"), "value"] /= 100


@register(MISTAKES, JAPAN, [ACCOUNTS], ["KIN", "P1"])
def output_pasted_one_row_low(folder: Path) -> None:
    """Kinki's output is pasted one row too low against the industry codes."""
    slide(folder, ACCOUNTS, "value", region="KIN", variable="P1")


@register(MISTAKES, JAPAN, [ACCOUNTS], ["CHB", "P61", "P71"])
def exports_and_imports_swapped_in_one_region(folder: Path) -> None:
    """Chubu's exports and imports of goods get each other's code."""
    swap(folder, ACCOUNTS, "variable", "P61", "P71", region="CHB")


@register(MISTAKES, JAPAN, [ACCOUNTS], ["KYU", "OKI"])
def okinawa_also_counted_in_kyushu(folder: Path) -> None:
    """Kyushu's figures come from a source that includes Okinawa, which is also entered apart."""
    paste(
        folder, ACCOUNTS, {"region": "OKI"}, {"region": "KYU"}, ["variable", "by", "code"], add=True
    )


@register(MISTAKES, JAPAN, ["supply"], ["P71", "P72", "supply"])
def national_imports_negative(folder: Path) -> None:
    """National imports keep the minus sign that they have in the published table."""
    scale(folder, "supply", "value", -1, account=["P71", "P72"])


@register(MISTAKES, JAPAN, [ACCOUNTS], ["CHG", "P1", "B1G"])
def one_region_sheet_cut_short(folder: Path) -> None:
    """The range copied for Chugoku's output and value added stops before the last eight
    industries.
    """
    last = read(folder, "industries")["code"].tail(8).tolist()
    drop(folder, ACCOUNTS, region="CHG", variable=["P1", "B1G"], code=last)


@register(MISTAKES, JAPAN, ["use"], ["use"])
def intermediate_block_transposed(folder: Path) -> None:
    """Rows and columns of the square intermediate block are exchanged in reshaping it."""
    industries = read(folder, "industries")["code"].tolist()
    with editing(folder, "use") as frame:
        chosen = rows(frame, account=industries)
        reverse = frame.loc[chosen, ["account", "product"]].to_numpy()
        frame.loc[chosen, ["product", "account"]] = reverse


@register(MISTAKES, JAPAN, [ACCOUNTS], ["CHB", "300"])
def lookup_misses_vehicle_parts(folder: Path) -> None:
    """A join on labels misses Chubu's vehicle parts, and drops the rows."""
    drop(folder, ACCOUNTS, region="CHB", code="300")


@register(MISTAKES, JAPAN, [ACCOUNTS], ["KAN", "P1", "040"])
def leading_digits_transposed(folder: Path) -> None:
    """The first two digits of Kanto's output of food are typed in the wrong order."""
    with editing(folder, ACCOUNTS) as frame:
        chosen = rows(frame, region="KAN", variable="P1", code="040")
        digits = f"{frame.loc[chosen, 'value'].item():.0f}"
        frame.loc[chosen, "value"] = float(digits[1] + digits[0] + digits[2:])


@register(MISTAKES, JAPAN, [ACCOUNTS], ["KIN"])
def one_region_from_the_previous_benchmark(folder: Path) -> None:
    """Kinki's money figures come from the benchmark table of five years before."""
    with editing(folder, ACCOUNTS) as frame:
        chosen = rows(frame, region="KIN") & (frame["variable"] != "POP")
        frame.loc[chosen, "value"] *= spread(frame.loc[chosen, "code"], 0.8, 1.3)


@register(MISTAKES, JAPAN, ["places"], ["places", "population", "Tokyo", "KAN"])
def one_population_in_thousands(folder: Path) -> None:
    """Tokyo's population is entered in thousands, and the other places' in persons."""
    scale(folder, "places", "population", 0.001, place="Tokyo")


@register(MISTAKES, JAPAN, ["products"], ["isic", "products"])
def isic_pasted_one_row_low(folder: Path) -> None:
    """The products' ISIC codes are pasted one row too low."""
    slide(folder, "products", "isic")


@register(MISTAKES, JAPAN, ["dataset.toml"], ["unit"])
def unit_left_from_another_dataset(folder: Path) -> None:
    """The settings are copied from another dataset and its unit is left in."""
    configure(folder, "unit", "EUR million")


@register(MISTAKES, JAPAN, [ACCOUNTS], ["P31S14"])
def consumption_sorted_without_regions(folder: Path) -> None:
    """The regions' household consumption is sorted by size while their codes stay put."""
    sort_alone(folder, ACCOUNTS, "value", descending=True, variable="P31S14")


@register(MISTAKES, JAPAN, ["use"], ["P52", "use"])
def inventories_left_out(folder: Path) -> None:
    """The column of changes in inventories is left out of the use table."""
    drop(folder, "use", account="P52")


@register(MISTAKES, SAMPLE, ["firms/vat"], ["vat", "supplier", "customer"])
def suppliers_and_customers_swapped(folder: Path) -> None:
    """The supplier and customer columns of the VAT extract get each other's heading."""
    frame = read(folder, "firms/vat")
    write(folder, "firms/vat", frame.assign(supplier=frame["customer"], customer=frame["supplier"]))


@register(MISTAKES, SAMPLE, ["firms/vat"], ["vat"])
def vat_extract_cut_short(folder: Path) -> None:
    """The export of the VAT extract stops at three fifths of its rows."""
    cut_short(folder, "firms/vat", 0.6)


@register(MISTAKES, SAMPLE, ["firms/customs"], ["customs", "export"])
def export_declarations_loaded_twice(folder: Path) -> None:
    """The file of export declarations is appended to the customs extract twice."""
    frame = read(folder, "firms/customs")
    write(folder, "firms/customs", pd.concat([frame, frame[rows(frame, flow="export")]]))


@register(MISTAKES, SAMPLE, ["firms/vat"], ["vat", "SUD"])
def one_tax_office_in_thousands(folder: Path) -> None:
    """The listings of Sudria's suppliers arrive in thousands of crowns instead of millions."""
    scale(folder, "firms/vat", "value", 1000, supplier=firms(folder, region="SUD"))


@register(MISTAKES, SAMPLE, ["firms/vat"], ["vat", "CAP"])
def one_tax_office_missing(folder: Path) -> None:
    """The listings of the Capital's suppliers are never added to the VAT extract."""
    drop(folder, "firms/vat", supplier=firms(folder, region="CAP"))


@register(MISTAKES, SAMPLE, ["firms/customs"], ["customs", "flow"])
def customs_flows_swapped(folder: Path) -> None:
    """The customs flow codes 1 and 2 are decoded the wrong way round."""
    swap(folder, "firms/customs", "flow", "import", "export")


@register(MISTAKES, SAMPLE, ["firms/register"], ["register", "region"])
def register_regions_sorted_alone(folder: Path) -> None:
    """The region column of the register is sorted without the other columns."""
    sort_alone(folder, "firms/register", "region")


@register(MISTAKES, SAMPLE, ["firms/establishments"], ["establishments"])
def establishments_placed_at_head_office(folder: Path) -> None:
    """A join gives every establishment the region of its head office."""
    seats = read(folder, "firms/register").drop_duplicates("firm").set_index("firm")["region"]
    frame = read(folder, "firms/establishments")
    frame["region"] = frame["firm"].map(seats[seats != ""]).fillna(frame["region"])
    frame = frame.groupby(["firm", "region"], as_index=False, sort=False)["wages"].sum()
    write(folder, "firms/establishments", frame)


@register(MISTAKES, SAMPLE, ["firms/turnover"], ["turnover", "weight"])
def survey_weights_lost(folder: Path) -> None:
    """The join to the sampling weights fails, and the turnover survey's are filled with one."""
    put(folder, "firms/turnover", "weight", 1)


@register(MISTAKES, SAMPLE, ["firms/purchases"], ["purchases"])
def one_respondent_in_thousands(folder: Path) -> None:
    """One sampled food producer answers the purchases survey in thousands instead of millions."""
    frame = read(folder, "firms/purchases")
    chosen = rows(frame, firm=firms(folder, industry="10"), atypical="false")
    sizes = frame[chosen].groupby("firm")["value"].sum().sort_values(kind="stable")
    scale(folder, "firms/purchases", "value", 1000, firm=sizes.index[len(sizes) // 2])


@register(MISTAKES, SAMPLE, ["firms/register"], ["register", "46", "47"])
def wholesalers_and_retailers_swapped(folder: Path) -> None:
    """The table from activities to industries puts wholesalers in retail and retailers in
    wholesale.
    """
    swap(folder, "firms/register", "industry", "46", "47")


@register(MISTAKES, SAMPLE, ["service_trade"], ["service_trade", "P62", "P72"])
def service_credits_and_debits_swapped(folder: Path) -> None:
    """Credits and debits of trade in services are coded the wrong way round."""
    swap(folder, "service_trade", "variable", "P62", "P72")


@register(MISTAKES, SAMPLE, ["cn8_products"], ["cn8_products", "21"])
def medicines_mapped_to_chemicals(folder: Path) -> None:
    """The customs codes of medicines are mapped to chemicals."""
    put(folder, "cn8_products", "product", "20", product="21")


@register(MISTAKES, SAMPLE, ["budget_survey"], ["budget_survey", "SUD"])
def one_region_budget_per_month(folder: Path) -> None:
    """Sudria's household budgets are per month, and the others' per year."""
    scale(folder, "budget_survey", "value", 1 / 12, region="SUD")


@register(MISTAKES, SAMPLE, [ACCOUNTS], ["P31S14", "NOR"])
def consumption_pasted_one_row_low(folder: Path) -> None:
    """Northmark's household consumption is pasted one row too low against the purposes."""
    slide(folder, ACCOUNTS, "value", region="NOR", variable="P31S14")


@register(MISTAKES, SAMPLE, ["regional_government"], ["regional_government", "CAP", "NOR"])
def government_of_two_regions_swapped(folder: Path) -> None:
    """The Capital's and Northmark's regional government figures get each other's code."""
    swap(folder, "regional_government", "region", "CAP", "NOR")
