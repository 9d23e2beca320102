"""The synthetic office's national tables, in the layouts that publishers use."""

import pandas as pd
import pytest

from pipeline.accounts import isic, nace

NATIONAL = ("supply", "use", "primary_inputs")


def assert_same(first, second):
    for name in NATIONAL:
        assert first[name] == pytest.approx(second[name], abs=1e-3)


def test_the_manuals_recipe_gives_the_hand_worked_tables(office, compiled):
    tables = office.imported()
    supply, use = tables["supply"], tables["use"]
    assert (supply["A", "C"], supply["C", "P71"], supply["G", "P72"]) == (10, 150, 5)
    assert supply["MG_G", "G"] == pytest.approx(165 * 160 / 185)
    assert (use["C", "P51"], use["O", "P32S13"], use["G", "P62"]) == (90, 140, 10)
    assert tables["primary_inputs"]["B2A3N", "G"] == 55
    assert list(tables["industries"]["role"]) == ["", "", "trade", "public_administration"]
    assert list(tables["products"]["label"])[:2] == ["Crops", "Manufactures"]
    assert "with an output of 760 and a value added of 440" in tables["notes"]
    iot = pd.read_parquet(next(compiled(office.dataset).glob("outputs/*/*/iot.parquet")))
    added = iot[iot["block"] == "value_added"].groupby("to_region")["value"].sum()
    assert added.to_dict() == pytest.approx({"Tasmania": 90, "Victoria": 248, "Queensland": 102})


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_older_and_open_workbooks_are_read(office, suffix):
    plain = office.imported()
    office.files[f"tables.{suffix}"] = office.files.pop("tables.xlsx")
    assert_same(office.imported(), plain)


def test_the_range_and_the_totals_are_found(office):
    plain = office.imported()
    office.recipe = office.recipe.replace('range = "C6"', "").replace('"A..O"', '"*"')
    assert_same(office.imported(), plain)


def test_lines_may_be_named_by_place_and_turned(office):
    plain = office.imported()
    office.supply[4] += ["Subsidies"]
    office.supply[5][-1:] = [2, 7]
    office.change('"Taxes less*"', '["column J", "-Subsidies"]')
    office.change('rows.products = "A..O"', 'rows.products = "row 6..row 9"')
    assert_same(office.imported(), plain)


def test_a_gross_surplus_beside_its_depreciation_counts_once(office):
    office.use += [["", "Gross surplus", 45, 35, 55, 30], ["", "Depreciation", 5, 5, 5, 30]]
    office.use += [["", "Levies", 7, 0, 0, 0], ["", "Grants", 2, 0, 0, 0]]
    named = {"B2A3G": "Gross surplus", "P51C": "Depreciation", "D29": "Levies", "D39": "Grants"}
    office.change("rows.D1", "".join(f'rows.{k} = "{v}"\n' for k, v in named.items()) + "rows.D1")
    tables = office.imported()
    farming = {key[0]: value for key, value in tables["primary_inputs"].items() if key[1] == "A"}
    assert farming == {"D1": 20, "D29": 7, "D39": -2, "P51C": 5, "B2A3N": 40}
    assert "is not zero" not in tables["notes"]


def test_a_subtotal_among_the_products_counts_once(office):
    plain = office.imported()
    for rows in (office.supply, office.use):
        both = [sum(c for c in pair if isinstance(c, int)) for pair in zip(*rows[5:7], strict=True)]
        rows.insert(7, ["AC", "Goods", *both[2:]])
    tables = office.imported()
    assert_same(tables, plain)
    assert "sums are set aside: 'AC'" in tables["notes"]


def test_a_make_table_may_have_its_industries_down_the_side(office):
    plain = office.imported()
    make = [row[:6] for row in office.supply[3:9]]
    office.files["make.csv"] = [list(column) for column in zip(*make, strict=True)]
    office.change('columns.industries = "A..O"', "")
    office.recipe += '[[national]]\nholds = "supply"\nfile = "make*"\n'
    office.recipe += 'rows.industries = "*"\ncolumns.products = "*"\n'
    assert_same(office.imported(), plain)


def test_tables_may_be_one_list_with_figures_as_text(office):
    plain = office.imported()
    lines = [["YEAR", "Table", "Product", "Account", "VALUE"]]
    for name, rows in (("Supply", office.supply), ("Use", office.use)):
        heads = [f"{n} [{c}]" for c, n in zip("ACGO", rows[4][2:], strict=False)] + rows[4][6:]
        for row in rows[5:]:
            product = f"{row[1]} [{row[0]}]" if row[0] and len(row) > 1 else row[-1:] and row[1:2]
            for head, cell in zip(heads, row[2:], strict=False):
                title = product if isinstance(product, str) else product[0]
                lines += [[y, name, title, head, cell] for y in (2018, 2019) if cell != ""]
    office.files["tables.csv"] = lines
    del office.files["tables.xlsx"]
    office.recipe = office.recipe.replace('range = "C6"', "")
    for name in ("Supply", "Use"):
        keys = 'row = "Product"\ncolumn = "Account"\nvalue = "VALUE"\n'
        where = f'where = {{ YEAR = "{{year}}", Table = "{name}" }}'
        office.change(f'sheet = "{name} {{year}}"', keys + where)
    office.recipe = office.recipe.replace('"A..O"', '"*]"')
    assert_same(office.imported(), plain)


def test_withheld_cells_come_from_the_identities(office):
    plain = office.imported()
    office.use[6][3], office.use[5][7], office.supply[6][3] = "n.p.", "(D)", "[c]"
    office.change("columns.P7 =", 'columns.P1 = "Total"\ncolumns.P7 =')
    tables = office.imported()
    assert_same(tables, plain)
    assert "3 national cells are marked as withheld" in tables["notes"]


def test_dots_are_nothing_where_the_tables_add_up(office):
    plain = office.imported()
    for row in (*office.supply[5:9], *office.use[5:9]):
        row[:] = ["..." if cell in ("", "-", 0) else cell for cell in row]
    office.use[5][-2] = "– 5"
    office.use[4] += ["Valu-\nables"]
    office.change("columns.P52", 'columns.P53 = "Valuables"\ncolumns.P52')
    assert_same(office.imported(), plain)


def test_a_domestic_table_and_its_imports_make_one(office):
    head = ["", "Farming", "Mining", "Retail trade", "Households", "Exports"]
    domestic = [
        ["Farming", 1, 2, 0, 5, 2],
        ["Mining", 3, 0, 4, 1, 12],
        ["Retail trade", 1, 1, 1, 27, 0],
    ]
    imported = [["Farming", 1, 0, 0, 3, 0], ["Mining", 0, 6, 0, 0, 0]]
    sheets = {"Domestic": [head, *domestic, ["GVA", 4, 11, 25]], "Imports": [head, *imported]}
    office.files = {"iot.xlsx": sheets}
    lines = 'rows.industries = "*"\n'
    lines += 'columns = { industries = "*", P31S14 = "Households", P6 = "Exports" }'
    office.recipe = f"""unit = "EUR"
[[national]]\nholds = "domestic_use"\nsheet = "Domestic"\nrows.B1G = "GVA"\n{lines}
[[national]]\nholds = "imports"\nsheet = "Imports"\n{lines}"""
    tables = office.imported()
    assert [tables["supply"][c, c] for c in head[1:4]] == [10, 20, 30]
    assert tables["use"]["Farming", "P31S14"] == 8
    assert tables["use_imports"]["Mining", "Mining"] == 6
    assert list(tables["products"]["kind"]) == ["good", "good", "service"]
    assert list(tables["industries"]["role"]) == ["", "", "retail"]
    assert "guessed from its label" in tables["notes"]
    office.recipe += '\n[isic]\nA = "Farming"\n46 = "Mining"\n84 = "Retail*"'
    assert list(office.imported()["industries"]["role"]) == ["", "trade", "public_administration"]


def test_a_matrix_of_margins_may_leave_out_those_who_earn_them(office):
    paid = [["", "C", "Households"], ["A", 20, 10], ["C", 30, 100]]
    office.files["margins.csv"] = paid
    office.recipe += '[[national]]\nholds = "margins"\nfile = "margins*"\nrows.products = "*"\n'
    office.recipe += 'columns = { industries = "C", P31S14 = "Households" }'
    assert office.imported()["use_margins"]["C", "P31S14", "MG_G"] == pytest.approx(100)


@pytest.mark.parametrize(
    ("labels", "roles"),
    [
        (
            {
                "0101": "Crops",
                "4601": "Road transport",
                "7501": "Public administration",
                "8401": "Health",
            },
            "--p-",
        ),
        (
            {
                "1": "Mining",
                "2": "Defensivos",
                "3": "Medical glass",
                "4": "Machinery",
                "5": "Retail",
            },
            "----r",
        ),
        ({"0191": "Agricultura", "4680": "Comércio", "8400": "Administração pública"}, "-tp"),
    ],
)
def test_codes_are_isic_only_if_their_labels_agree(labels, roles):
    spans, _ = isic.spans_of(pd.Series(labels), {})
    assert "".join(nace.role(span)[:1] or "-" for span in spans) == roles


def test_a_heading_that_is_a_formula_stays_text(office):
    office.supply[5][1] = "+Crops"
    assert office.imported()["products"]["label"][0] == "Crops"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"Households"', '"Housholds"', "for P31S14, there is no column 'Housholds'. Did you mean"),
        ('columns.P6 = "Exports"', "", "the recipe does not use 'Exports'"),
        ("columns.P6 =", "columns.P66 =", "'P66' is no account of the columns"),
        ('holds = "use"', 'holds = "uses"', "holds must be one of supply, use"),
        ('range = "C6" ', 'rnage = "C6" ', "[[national]] 1: 'rnage' is not a known key. Did you"),
        ('range = "C6" ', 'range = "6C" ', "'6C' is no range"),
        ('unit = "EUR million"', "", "give its unit"),
        ('unit = "EUR million"', "unit = EUR", "mine.toml: Invalid value (at line 3"),
        ("Supply {year}", "Offer {year}", "no file has a sheet 'Offer 2019'. The sheets are"),
        ('rows.D1 = "Wages"\nrows.B1G = "Value added"', "", "names no row of value added"),
        ('["G", "O"]', '["G", "X"]', "[groups]: there is no national industry 'X'"),
        ("title =", 'country = "Atlantis"\ntitle =', "'Atlantis' is no country"),
    ],
)
def test_a_faulty_recipe_is_told_what_to_change(office, old, new, message):
    office.change(old, new)
    assert message in office.refusal()


def test_faulty_files_are_named_with_their_cell(office):
    assert "Correct --year" in office.refusal(year=2018)
    office.use[6][3] = "12o"
    assert "tables.xlsx, sheet 'Use 2019', cell D7: '12o' is not a figure" in office.refusal()
    office.use[6][3] = 120
    office.files["copy.xlsx"] = office.files["tables.xlsx"]
    assert "Name the right one with `file` or `sheet`" in office.refusal()
    office.recipe = office.recipe.replace("sheet =", 'file = "t{year}.xlsx"\nsheet =')
    office.files["t2017.xlsx"] = office.files.pop("copy.xlsx")
    assert "t2017.xlsx is, by its name, not of 2019" in office.refusal()


def test_a_file_in_the_recipes_place_points_to_the_draft(office, irio):
    result = irio("import", "recipe", *office.write(), "--year", 2019, "--to", office.home / "x")
    assert (result.returncode, "irio import draft" in result.stderr) == (2, True)
