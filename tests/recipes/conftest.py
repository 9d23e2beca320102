"""A synthetic office's files: four industries, with an output of 760, in three regions."""

import csv
import re
from dataclasses import dataclass, field
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlwt

from pipeline.sources.dataset import read_dataset

MANUAL = (Path(__file__).parents[2] / "docs" / "recipes.md").read_text(encoding="utf-8")
TOP = [["Synthetic tables, EUR million"], [], [], ["", "", "A", "C", "G", "O"]]
NAMES = ["Code", "Product", "Farming", "Factories", "Trade", "Public administration"]
SUPPLY = [
    *TOP,
    [*NAMES, "Total", "Imports", "Trade margins", "Taxes less\nsubsidies"],
    ["A", "Crops", 100, 10, "-", "", 110, 40, 30, -5],
    ["C", "Manufactures", 5, 300, 10, "", 315, 150, 130, 45],
    ["G", "Trade", "", 20, 165, "", 185, 5, -160, 0],
    ["O", "Public services", "", "", "", 150, 150, 0, 0, 0],
    ["", "Total", 105, 330, 175, 150, 760, 195, 0, 40],
    ["Source: nobody. The figures are synthetic."],
]
FINAL = ["Households", "Government", "Private investment", "Public investment", "Stocks", "Exports"]
USE = [
    *TOP,
    [*NAMES, "Total", *FINAL],
    ["A", "Crops", 10, 100, 0, 0, 110, 45, 0, 5, 0, -5, 20],
    ["C", "Manufactures", 20, 120, 25, 20, 185, 205, 30, 70, 20, 10, 120],
    ["G", "Trade", 5, 10, 5, 0, 20, 0, 0, 0, 0, 0, 10],
    ["O", "Public services", 0, 5, 0, 0, 5, 5, 140, 0, 0, 0, 0],
    ["", "Total", 35, 235, 30, 20, 320, 255, 170, 75, 20, 5, 150],
    ["", "Wages", 20, 60, 90, 100, 270],
    ["", "Value added", 70, 95, 145, 130, 440],
]
VALUE_ADDED = pd.DataFrame(
    {"Farming": [41, 8, 21], "Factories": [12, 70, 13], "Services": [37, 170, 68]},
    ["Tasmania", "Victoria", "Queensland"],
)


def regional_rows(table=VALUE_ADDED):
    """A list with the years across, with the country and the totals among its lines."""
    whole = table.assign(**{"All industries": table.sum(axis=1)})
    whole.loc["Nation"] = whole.sum()
    rows = [[*key, 0.9 * v + len(key[0]), v] for key, v in whole.stack().items()]
    return [["Region", "Industry", 2018, 2019], *rows]


def save(path, sheets):
    if path.suffix == ".csv":
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(sheets)
    elif path.suffix == ".ods":
        with pd.ExcelWriter(path, engine="odf") as writer:
            for title, rows in sheets.items():
                cells = pd.DataFrame(map(pd.Series, rows))
                cells.to_excel(writer, sheet_name=title, header=False, index=False)
    elif path.suffix == ".xls":
        book = xlwt.Workbook()
        for title, rows in sheets.items():
            sheet = book.add_sheet(title)
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    sheet.write(r, c, cell)
        book.save(str(path))
    else:
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append([cell if cell != "" else None for cell in row])
        book.save(path)


@dataclass(repr=False)
class Office:
    """The files and the manual's recipe, to change before importing them."""

    folder: Path
    irio: object
    recipe: str = re.search(r"```toml\n(title.*?)```", MANUAL, re.DOTALL)[1]
    files: dict = field(default_factory=dict)
    imports: int = 0

    def __post_init__(self):
        self.supply, self.use = ([list(row) for row in rows] for rows in (SUPPLY, USE))
        self.files["tables.xlsx"] = {"Supply 2019": self.supply, "Use 2019": self.use}
        self.files["regions.csv"] = regional_rows()
        self.value_added, self.regional_rows = VALUE_ADDED.copy(), regional_rows

    def change(self, old, new):
        assert old in self.recipe
        self.recipe = self.recipe.replace(old, new, 1)

    def regional(self, keys, groups='"Services" = ["G", "O"]'):
        """Replace the recipe's regional part."""
        national = self.recipe.partition("[[regional]]")[0]
        self.recipe = f'{national}[[regional]]\nvariable = "B1G"\n{keys}\n[groups]\n{groups}\n'

    def write(self):
        self.imports += 1
        self.home = self.folder / str(self.imports)
        self.home.mkdir()
        for name, content in self.files.items():
            if isinstance(content, str):
                (self.home / name).write_text(content, encoding="utf-8")
            else:
                save(self.home / name, content)
        return [self.home / name for name in self.files]

    def run(self, *more, year=2019):
        paths = self.write()
        (self.home / "mine.toml").write_text(self.recipe, encoding="utf-8")
        self.dataset = self.home / "synthetic"
        options = ["--year", year, "--to", self.dataset, *more]
        return self.irio("import", "recipe", self.home / "mine.toml", *paths, *options)

    def refusal(self, **options):
        result = self.run(**options)
        assert (result.returncode, self.dataset.exists()) == (2, False), result.stdout
        return result.stderr

    def imported(self, *more, **options):
        """Import, and return the checked tables, each as a dict by key, and the notes."""
        result = self.run(*more, **options)
        assert result.returncode == 0, result.stderr
        tables = {"notes": (self.dataset / "IMPORT.md").read_text(encoding="utf-8")}
        for name, table in read_dataset(self.dataset).tables.items():
            keyed = "value" in table
            tables[name] = table.set_index(list(table)[:-1])["value"].to_dict() if keyed else table
        tables["figures"] = {(k[0], k[3]): v for k, v in tables["regional_accounts"].items()}
        return tables


@pytest.fixture
def office(tmp_path, irio):
    return Office(tmp_path, irio)
