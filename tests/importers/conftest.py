"""A synthetic country, XA, in Eurostat's codes and formats, small enough to work by hand."""

import gzip
import itertools
import json
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
import pytest

INDUSTRIES = ["A01", "C10-12", "G46", "G47", "L68B", "O"]
PRODUCTS = [f"CPA_{code}" for code in INDUSTRIES]
FINAL = ["P3_S13", "P3_S14", "P3_S15", "P51G", "P5M", "P6"]
SUPPLY = [  # the industries, then P7, OTTM and D21X31
    [100, 10, 0, 0, 0, 0, 40, 30, -5],
    [5, 400, 10, 0, 0, 0, 150, 130, 45],
    [0, 20, 100, 5, 0, 0, 5, -100, 0],
    [0, 0, 0, 60, 0, 0, 0, -60, 0],
    [0, 0, 0, 0, 200, 10, 0, 0, 10],
    [0, 0, 0, 0, 0, 150, 0, 0, 0],
]
USE = [  # the industries, then the final uses
    [10, 100, 0, 0, 0, 0, 0, 45, 0, 5, -5, 20],
    [20, 120, 20, 5, 15, 20, 30, 250, 0, 100, 10, 150],
    [5, 10, 5, 0, 0, 0, 0, 0, 0, 0, 0, 10],
    [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0],
    [5, 20, 15, 10, 25, 10, 0, 120, 5, 10, 0, 0],
    [0, 5, 0, 0, 0, 0, 140, 5, 0, 0, 0, 0],
]
VALUE_ADDED = {
    "D1": [20, 100, 40, 30, 10, 100],
    "D29X39": [-5, 5, 0, 0, 10, 0],
    "P51C": [15, 30, 10, 5, 60, 30],
    "B2A3N": [35, 40, 20, 15, 80, 0],
}
REGIONAL_VALUE_ADDED = {  # A, C, G-I, L and O-Q
    "XA1": [45, 75, 70, 100, 60],
    "XA2": [20, 100, 50, 50, 65],
}


@dataclass
class Published:
    """One table. A cell is a number, or a flag that stands for one, or both in a tuple."""

    code: str
    dimensions: list[str]
    cells: dict = field(default_factory=dict)

    def observations(self):
        for key, cell in self.cells.items():
            flagged = (None, cell) if isinstance(cell, str) else (cell, "")
            yield key, *(cell if isinstance(cell, tuple) else flagged)

    def put(self, row, column, cell):
        """Set a national cell, or leave it out if `cell` is None."""
        key = ("MIO_EUR", "TOTAL", column, row, "XA", "2019")
        self.cells[key] = cell
        if cell is None:
            del self.cells[key]

    def jsonstat(self):
        axes = [list(dict.fromkeys(codes)) for codes in zip(*self.cells, strict=True)]
        position = {key: str(k) for k, key in enumerate(itertools.product(*axes))}
        found = list(self.observations())
        dimensions = zip(self.dimensions, axes, strict=True)
        return json.dumps(
            {
                "id": self.dimensions,
                "size": [len(axis) for axis in axes],
                "dimension": {
                    name: {"category": {"index": {code: k for k, code in enumerate(axis)}}}
                    for name, axis in dimensions
                },
                "value": {position[key]: value for key, value, _ in found if value is not None},
                "status": {position[key]: flag for key, _, flag in found if flag},
                "extension": {"id": self.code.upper()},
            }
        )

    def tsv(self, time="TIME_PERIOD", confidential="@C", end="\r\n"):
        years = sorted({key[-1] for key in self.cells}, reverse=time == "time")
        lines = {}
        for key, value, flag in self.observations():
            text = f"{':' if value is None else value} {flag.replace('|C', confidential)}"
            lines.setdefault(",".join(key[:-1]), dict.fromkeys(years, ": "))[key[-1]] = text
        header = [",".join(self.dimensions[:-1]) + "\\" + time, *(f"{year} " for year in years)]
        rows = [header, *([key, *cells.values()] for key, cells in lines.items())]
        return "".join("\t".join(row) + end for row in rows)

    def old_tsv(self):
        return self.tsv("time", "c", "\n")

    def sdmx(self, code="{}"):
        names = ",".join(self.dimensions[:-1])
        lines = [f"DATAFLOW,LAST UPDATE,{names},TIME_PERIOD,OBS_VALUE,OBS_FLAG,CONF_STATUS"]
        for key, value, flag in self.observations():
            flags = flag.partition("|")[::2]
            fields = [*map(code.format, key[:-1]), key[-1], "" if value is None else value, *flags]
            lines.append(f"ESTAT:{self.code.upper()}(1.0),01/01/24," + ",".join(map(str, fields)))
        return "\n".join(lines)

    def labelled_sdmx(self):
        return self.sdmx("{}:a synthetic label")


def national_table(code, dimensions, frame, flow="TOTAL"):
    cells = {
        ("MIO_EUR", flow, c, r, "XA", "2019"): v for (r, c), v in frame.stack().dropna().items()
    }
    return Published(code, ["unit", "stk_flow", *dimensions, "geo", "time"], cells)


def supply_frame():
    supply = pd.DataFrame(SUPPLY, PRODUCTS, [*INDUSTRIES, "P7", "OTTM", "D21X31"], dtype=float)
    supply = supply.assign(TOTAL=supply[INDUSTRIES].sum(axis=1), TS_PP=supply.sum(axis=1))
    supply.loc["CPA_TOTAL"] = supply.sum()
    return supply


def use_frame():
    use = pd.DataFrame(USE, PRODUCTS, [*INDUSTRIES, *FINAL], dtype=float)
    added = pd.DataFrame(VALUE_ADDED, INDUSTRIES).T
    use.loc["CPA_TOTAL"] = use.sum()
    added.loc["B1G"] = added.sum()
    added.loc["P1"] = added.loc["B1G"] + use.loc["CPA_TOTAL", INDUSTRIES]
    use = pd.concat([use.assign(TU=use.sum(axis=1)), added])
    return use.assign(TOTAL=use[INDUSTRIES].sum(axis=1))


def regional_value_added():
    table = pd.DataFrame(REGIONAL_VALUE_ADDED, ["A", "C", "G-I", "L", "O-Q"]).T
    table = table.assign(TOTAL=table.sum(axis=1), **{"G-J": table["G-I"], "B-E": table["C"]})
    table.loc["XAZ", ["TOTAL"]] = 5
    table.loc["XA"] = table.sum()
    table.loc["XA", "O-Q"] += 5
    cells = {("CP_MEUR", n, g, "2019"): v for (g, n), v in table.stack().dropna().items()}
    return Published("nama_10r_3gva", ["unit", "nace_r2", "geo", "time"], cells)


@dataclass(repr=False)
class Country:
    """The tables of XA, to change before importing them."""

    folder: Path
    irio: object
    supply: pd.DataFrame = field(default_factory=supply_frame)
    use: pd.DataFrame = field(default_factory=use_frame)
    tables: dict = field(default_factory=dict)
    imports: int = 0

    def __post_init__(self):
        self.publish()
        self.tables["gva"] = regional_value_added()

    def publish(self):
        """Make the national tables from the frames `supply` and `use`."""
        self.tables["supply"] = national_table("naio_10_cp15", ["ind_impv", "prd_amo"], self.supply)
        self.tables["use"] = national_table("naio_10_cp16", ["ind_use", "prd_ava"], self.use)

    def add_matrix(self, code, frame, flow="TOTAL"):
        rows = "prd_ava" if code == "naio_10_cp1610" else "cpa2_1"
        self.tables[code + flow] = national_table(code, ["ind_use", rows], frame, flow)

    def add_totals(self, code, unit, figures, year="2019"):
        cells = {(unit, region, year): value for region, value in figures.items()}
        self.tables[code + year] = Published(code, ["unit", "geo", "time"], cells)

    def add_by_industry(self, code, figures):
        cells = {("MIO_EUR", *key, "2019"): value for key, value in figures.items()}
        self.tables[code] = Published(code, ["currency", "nace_r2", "geo", "time"], cells)

    def run(self, *more, form="jsonstat", packed=False, nuts=1, year=2019):
        """Import into a new folder, `dataset`. The files' names say nothing."""
        self.imports += 1
        home = self.folder / str(self.imports)
        home.mkdir()
        self.dataset = home / "xa"
        files = [home / f"file{k}" for k in range(len(self.tables))]
        for path, table in zip(files, self.tables.values(), strict=True):
            content = getattr(table, form)().encode()
            path.write_bytes(gzip.compress(content) if packed else content)
        options = ["--country", "XA", "--year", year, "--nuts", nuts, "--to", self.dataset]
        return self.irio("import", "eurostat", *files, *more, *options)

    def imported(self, *more, **options):
        """Import, and return the tables, each as a dict by key, and the notes."""
        result = self.run(*more, **options)
        assert result.returncode == 0, result.stderr
        tables = {"notes": (self.dataset / "IMPORT.md").read_text(encoding="utf-8")}
        for path in self.dataset.glob("*.csv"):
            table = pd.read_csv(path, keep_default_na=False, na_values={"value": [""]})
            if "value" in table:
                tables[path.stem] = table.set_index(list(table)[:-1])["value"].to_dict()
            else:
                tables[path.stem] = table.to_dict("list")
        return tables


@pytest.fixture
def country(tmp_path, irio):
    return Country(tmp_path, irio)
