"""The older and the open formats of workbooks."""

import zipfile

import pytest
import xlwt

from pipeline.accounts.errors import InputError
from pipeline.sources.reader import read_table
from pipeline.sources.schemas import DATASET_TABLES

OPEN = "urn:oasis:names:tc:opendocument:xmlns"


def read(path):
    return read_table(path, DATASET_TABLES["use"], {}).to_numpy().tolist()


def text(*words):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    return "".join(map(cell.format, words))


def open_document(path, figure, rows=1):
    names = " ".join(f'xmlns:{name}="{OPEN}:{name}:1.0"' for name in ("office", "table", "text"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {names} xmlns:calcext="urn:calcext"><office:body>'
            '<office:spreadsheet><table:table table:name="use">'
            f"<table:table-row>{text('product', 'account', 'value')}</table:table-row>"
            f'<table:table-row table:number-rows-repeated="{rows}">{text("01", "P51")}{figure}'
            '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
            '<table:table-row table:number-rows-repeated="1000000"><table:table-cell/>'
            "</table:table-row></table:table></office:spreadsheet></office:body>"
            "</office:document-content>",
        )
    return path


def test_an_ods_file_is_read_and_its_errors_and_repeats_are_seen(tmp_path):
    path = tmp_path / "use.ods"
    figure = '<table:table-cell office:value-type="float" office:value="1.5"/>'
    assert read(open_document(path, figure)) == [["01", "P51", 1.5]]
    with pytest.raises(InputError, match="is too large"):
        read(open_document(path, figure, rows=10**8))
    error = '<table:table-cell office:value-type="string" calcext:value-type="error">'
    with pytest.raises(InputError, match="'#DIV/0!', which is not a number"):
        read(open_document(path, error + "<text:p>#DIV/0!</text:p></table:table-cell>"))


def test_an_xls_file_is_read_or_else_refused_wherever_it_is_cut(tmp_path):
    path, book = tmp_path / "use.xls", xlwt.Workbook()
    sheet = book.add_sheet("use")
    for r, row in enumerate([("product", "account", "value"), ("01", "P51", 1.5)]):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    book.save(str(path))
    assert read(path) == [["01", "P51", 1.5]]
    whole = path.read_bytes()
    for length in range(100, len(whole) - 1024, 700):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match="is damaged"):
            read(path)
