import gzip
import zipfile

import openpyxl
import pandas as pd
import pytest

from pipeline.accounts.errors import InputError
from pipeline.sources import limits
from pipeline.sources.extracts import open_extract
from pipeline.sources.reader import read_table
from pipeline.sources.schemas import DATASET_TABLES, FIRM_TABLES
from pipeline.store.duck import connect


def refused(path, what):
    with pytest.raises(InputError, match=f"{path.name} is too large: .* {what}"):
        read_table(path, DATASET_TABLES["use"], {})


def workbook(path, **parts):
    """A small workbook, with some of its XML replaced."""
    book = openpyxl.Workbook()
    book.active.append(["product", "account", "value"])
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        contents = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (contents | parts).items():
            archive.writestr(name, content)
    return path


def sheet(cells):
    return {"xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{cells}</sheetData></worksheet>"}


def test_a_file_too_large_is_refused_unread(tmp_path):
    with (tmp_path / "use.csv").open("wb") as file:
        file.truncate(limits.TABLE_BYTES + 1)
    refused(tmp_path / "use.csv", "bytes")


def test_too_many_cells(tmp_path):
    (tmp_path / "use.csv").write_bytes(b"," * (limits.TABLE_CELLS + 1))
    refused(tmp_path / "use.csv", "cells")


def test_short_rows_count_at_the_full_width(tmp_path):
    (tmp_path / "use.csv").write_text("product" + ",a1" * 10**4 + "\n01,1" * 10**4)
    refused(tmp_path / "use.csv", "cells")


def test_a_packed_file_counts_as_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_BYTES", 10**5)
    path = tmp_path / "use.csv.gz"
    path.write_bytes(gzip.compress(b"supplier,customer,value\n" + b"1,2,3\n" * 10**5))
    refused(path, "bytes once unpacked")
    with connect() as connection, pytest.raises(InputError, match="too large"):
        open_extract(connection, path, FIRM_TABLES["vat"], {})


def test_a_parquet_file_counts_by_its_cells(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_CELLS", 100)
    pd.DataFrame({"value": [0] * 101}).to_parquet(tmp_path / "use.parquet")
    refused(tmp_path / "use.parquet", "cells")


def test_a_workbook_with_one_far_cell(tmp_path):
    cells = '<row><c r="A1"><v>1</v></c></row><row><c r="XFD1048576"><v>1</v></c></row>'
    refused(workbook(tmp_path / "use.xlsx", **sheet(cells)), "cells")


def test_a_far_cell_that_is_only_formatted_does_no_harm(tmp_path):
    book = openpyxl.Workbook()
    for row in (["product", "account", "value"], ["01", "P51", 1]):
        book.active.append(row)
    book.active["XFD100000"].number_format = "@"
    book.save(tmp_path / "use.xlsx")
    assert len(read_table(tmp_path / "use.xlsx", DATASET_TABLES["use"], {})) == 1


def test_a_workbook_that_unpacks_too_far(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 10**5)
    refused(workbook(tmp_path / "use.xlsx", **sheet(" " * 10**6)), "bytes once unpacked")


def test_a_workbook_that_repeats_one_long_text(tmp_path):
    parts = sheet("".join(f'<row><c r="A{n}" t="s"><v>0</v></c></row>' for n in range(1, 1000)))
    parts["xl/sharedStrings.xml"] = f"<sst><si><t>{'x' * 10**6}</t></si></sst>"
    refused(workbook(tmp_path / "use.xlsx", **parts), "bytes once unpacked")


def test_too_many_codes(toy):
    toy.add("regions.csv", *(f"R{n},,false" for n in range(limits.CODES["regions"])))
    assert "regions is too large" in toy.fault()


def test_too_many_interregional_cells(toy):
    toy.add("regions.csv", *(f"R{n},,false" for n in range(900)))
    toy.add("products.csv", *(f"p{n},,good," for n in range(200)))
    assert "Merge some regions" in toy.fault()
