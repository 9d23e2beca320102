"""The data browser's downloads of the synthetic country: workbooks, and labels without codes."""

import csv
import io

import openpyxl
import pandas as pd
import pytest

from pipeline.sources.eurostat.labels import _vocabulary

REGIONS = {"XA1": "North", "XA2": "South", "XAZ": "Extra-Regio NUTS 1"}
KINDS = {"unit": "unit", "nace_r2": "activity", "ind_impv": "activity", "ind_use": "activity"}
TITLES = {"unit": "Unit of measure", "geo": "Geopolitical entity (reporting)", "time": "Time"}


def label(dimension, code):
    if dimension in ("geo", "time"):
        return REGIONS.get(code, code)
    kind = KINDS.get(dimension, "product" if dimension.startswith("prd") else "other")
    code = "TOTAL" if code == "CPA_TOTAL" else code
    return next(words for words, own in _vocabulary(kind).items() if own == code).capitalize()


def as_list(table):
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["DATAFLOW", *table.dimensions[:-1], "TIME_PERIOD", "OBS_VALUE", "OBS_FLAG"])
    for key, value, flag in table.observations():
        labels = map(label, table.dimensions, key)
        writer.writerow([f"ESTAT:{table.code}(1.0)", *labels, value, "confidential" * bool(flag)])
    return text.getvalue()


def as_workbook(table, path, forms):
    """The first dimension with several codes runs along the top, and the second down the side."""
    cells = pd.DataFrame([(*k, v, f) for k, v, f in table.observations()])
    cells.columns = [*table.dimensions, "value", "flag"]
    across, down = (d for d in table.dimensions if cells[d].nunique() > 1)

    def shown(dimension, code):
        return [code if form == "Codes" else label(dimension, code) for form in forms]

    book = openpyxl.Workbook()
    book.active.append(["A summary"])
    sheet = book.create_sheet("Sheet 1")
    sheet.append(["Dataset: ", f"A synthetic table [{table.code.upper()}__custom_1]"])
    for name in (d for d in table.dimensions if d not in (across, down)):
        code, title = cells[name][0], TITLES.get(name, "Stock or flow")
        coded = [f"{title} [{name.upper()}]", None, f"{label(name, code)} [{code}]"]
        sheet.append(coded if "Codes" in forms else [title, None, label(name, code)])
    columns = cells[across].unique()
    for k, form in enumerate(forms):
        heads = [cell for code in columns for cell in (shown(across, code)[k], None)]
        sheet.append([f"{across.upper()} ({form})"] * len(forms) + heads)
    sheet.append([f"{down.upper()} ({form})" for form in forms])
    for code, row in cells.groupby(down, sort=False):
        row = row.set_index(across).reindex(columns)
        pairs = zip(row["value"].astype(object).fillna(":"), row["flag"].fillna(""), strict=True)
        sheet.append([*shown(down, code), *(cell for pair in pairs for cell in pair)])
    sheet.append([])
    sheet.append([":", "not available"])
    book.save(path)


@pytest.mark.parametrize("forms", [("Codes", "Labels"), ("Codes",), ("Labels",), ()])
def test_workbooks_and_labels_give_the_same_dataset(country, forms):
    country.tables["use"].put("CPA_A01", "C10-12", "c")
    plain = country.imported()
    points = country.folder / "points.csv"
    points.write_text("NUTS_ID,NAME_LATN,lat,lon\nXA1,NORTH,50,4\nXA2,SOUTH,49,5\n")
    paths = []
    for name, table in country.tables.items():
        paths.append(country.folder / name)
        if forms:
            as_workbook(table, paths[-1], forms)
        else:
            paths[-1].write_text(as_list(table))
    country.tables = {}
    tables = country.imported(*paths, points)
    for name in ("supply", "use", "primary_inputs", "regional_accounts"):
        assert tables[name] == plain[name]
    assert "1 confidential" in tables["notes"]


def test_regions_by_label_alone_need_a_file_with_their_codes(country):
    (path := country.folder / "labels.csv").write_text(as_list(country.tables.pop("gva")))
    assert "labels alone needs GISCO's NUTS points" in country.run(path).stderr
