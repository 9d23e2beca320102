"""Each table of a dataset, saved again as people and spreadsheets save it, reads as it did."""

import csv
import gzip
import re
import shutil

import pandas as pd
import pytest

from pipeline.sources.dataset import read_dataset
from pipeline.sources.schemas import DATASET_TABLES, FICHE

LISTS = ("regions", "industries", "products")
DEFINING = (
    *LISTS,
    "groups",
    "coicop_products",
    "cofog_products",
    "ebops_products",
    "cn8_products",
    "nace_products",
)


def text(path, table, encoding="utf-8", before="", after="", **options):
    content = before + table.to_csv(index=False, **{"lineterminator": "\n", **options}) + after
    path.with_suffix(".csv").write_bytes(content.encode(encoding))


def with_marks(table, decimal, thousands):
    local = str.maketrans({".": decimal, ",": thousands})
    figures = table.select_dtypes(float)
    return table.assign(**figures.map(lambda x: f"{x:,}".translate(local), na_action="ignore"))


def recoded(path, table, change):
    """Change the codes that refer to a list, and leave the lists as they are."""
    columns = [] if path.stem in DEFINING else table.select_dtypes("str").columns
    return table.assign(
        **{name: table[name].map(change) for name in columns if name not in ("place", "reason")}
    )


def as_number(code):
    return float(code) if re.fullmatch(r"\d+(\.\d+)?", code) else code


def matrix(path, table, totals=False):
    """Spread the last key along the top, where the table can be a matrix."""
    schema = DATASET_TABLES.get(path.stem, FICHE)
    if (
        schema.names != [*schema.key, "value"]
        or any(c.optional or c.blank for c in schema.columns)
        or "by" in table
    ):
        return table
    *down, top = schema.key
    wide = table.pivot_table("value", down, top, "sum", margins=totals, margins_name="Total")
    return wide.reset_index()


def with_total_row(table):
    if "value" not in table:
        return table
    total = {table.columns[0]: "Total", "value": table["value"].sum()}
    return pd.concat([table, pd.DataFrame([total])])


def workbook(path, table, **options):
    table.to_excel(path.with_suffix(".xlsx"), index=False, **options)


FORMS = {
    "byte-order mark": lambda p, t: text(p, t, "utf-8-sig", lineterminator="\r\n"),
    "unicode text": lambda p, t: text(p, t, "utf-16", sep="\t"),
    "old Mac": lambda p, t: text(p, t, lineterminator="\r", quoting=csv.QUOTE_ALL),
    "German": lambda p, t: text(p, with_marks(t, ",", "."), "cp1252", before="sep=;\n", sep=";"),
    "French": lambda p, t: text(p, with_marks(t, ",", "\u202f"), sep=";"),
    "English": lambda p, t: text(p, with_marks(t, ".", ",")),
    "titles and footers": lambda p, t: text(
        p, t, before="Table 3, final\nUnit:,million\n\n", after="\n,,\nSource: Office, 2021\n"
    ),
    "letter case": lambda p, t: text(
        p, recoded(p, t, str.swapcase).rename(columns=str.title) if p.stem not in LISTS else t
    ),
    "columns reversed": lambda p, t: text(
        p, t[t.columns[::-1]] if p.stem not in LISTS else t, sep="|"
    ),
    "total row": lambda p, t: text(p, with_total_row(t)),
    "matrix with totals": lambda p, t: text(p, matrix(p, t, totals=True), sep=";", decimal=","),
    "matrix in parquet": lambda p, t: matrix(p, t).to_parquet(p.with_suffix(".parquet")),
    "gzip": lambda p, t: p.with_suffix(".csv.gz").write_bytes(
        gzip.compress(t.to_csv(index=False).encode())
    ),
    "codes as numbers": lambda p, t: text(p, recoded(p, t, as_number)),
    "matrix in a workbook": lambda p, t: workbook(
        p, recoded(p, matrix(p, t), as_number), startrow=2, startcol=1
    ),
}


def resaved(folder, target, form):
    dataset = read_dataset(folder)
    (target / "fiches").mkdir(parents=True)
    shutil.copy(folder / "dataset.toml", target)
    fiches = {f"fiches/{name}": fiche for name, fiche in dataset.fiches.items()}
    for name, table in (dataset.tables | fiches).items():
        FORMS[form](target / name, table.reset_index(drop=True))
    return dataset


def assert_same(first, second):
    def tidy(name, table):
        if name not in LISTS:
            table = table[table["value"] != 0] if "value" in table else table
            table = table.sort_values(list(table.columns))
        return table.reset_index(drop=True)

    assert list(first.tables) == list(second.tables)
    pairs = [(name, table, second.tables[name]) for name, table in first.tables.items()]
    pairs += zip(first.fiches, first.fiches.values(), second.fiches.values(), strict=True)
    for name, *tables in pairs:
        pd.testing.assert_frame_equal(
            *(tidy(name, table) for table in tables), obj=name, rtol=1e-14, atol=0
        )


@pytest.mark.parametrize("form", FORMS)
def test_a_small_dataset(toy, tmp_path, form):
    toy.write("fiches/a.csv", "variable,region,product,change,reason\nP1,N,01,1234.5,Why\n")
    assert_same(resaved(toy.path, tmp_path / "again", form), read_dataset(tmp_path / "again"))


@pytest.mark.parametrize("form", ["French", "titles and footers", "total row", "matrix in parquet"])
def test_the_synthetic_sample(sample, tmp_path, form):
    assert_same(resaved(sample, tmp_path, form), read_dataset(tmp_path))


@pytest.mark.parametrize("form", ["German", "codes as numbers", "matrix with totals"])
def test_belgium(reference, tmp_path, form):
    assert_same(resaved(reference / "belgium-2015", tmp_path, form), read_dataset(tmp_path))


@pytest.mark.parametrize("form", ["German", "matrix in a workbook"])
def test_the_compiled_table_is_the_same(toy, compiled, tmp_path, form):
    def iot(folder):
        (path,) = compiled(folder).glob("outputs/*/*/iot.parquet")
        return pd.read_parquet(path)

    resaved(toy.path, tmp_path / "again", form)
    pd.testing.assert_frame_equal(iot(toy.path), iot(tmp_path / "again"))
