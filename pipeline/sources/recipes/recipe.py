"""What a recipe may say, and the reading of its file."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields
from pathlib import Path
from typing import Any, get_origin

from pipeline.accounts import codes, isic
from pipeline.accounts.errors import InputError, listed
from pipeline.sources.description import parse_toml
from pipeline.sources.national import published
from pipeline.sources.wording import quoted, suggestion

Names = tuple[str, ...]  # one or more headings, patterns or runs of lines

SHIPPED = Path(__file__).with_name("shipped")
PRODUCTS, INDUSTRIES, SKIP = "products", "industries", "skip"
SUPPLY, USE, DOMESTIC_USE = "supply", "use", "domestic_use"
LAYERS = {
    "imports": published.USE_IMPORTS,
    "taxes": published.USE_TAXES,
    "margins": published.USE_MARGINS,
    "basic_use": published.BASIC_USE,
}
SUPPLY_ACCOUNTS = (*published.SUPPLY_COLUMNS, *codes.IMPORTS, codes.NET_TAXES)
USERS = (*codes.FINAL_USES, *(c for c in published.USE_COLUMNS if c != published.IMPORTS))
PRIMARY = (*codes.COMPONENTS, codes.VAT, *published.PRIMARY_ROWS)
BY_INDUSTRY = (
    codes.VALUE_ADDED, codes.GDP, codes.OUTPUT, codes.INTERMEDIATE_USE, codes.COMPENSATION,
    codes.EMPLOYMENT, codes.INVESTMENT, *codes.EXPORTS, *codes.IMPORTS, codes.KEY,
)  # fmt: skip
IN_TOTAL = (codes.POPULATION, codes.DISPOSABLE_INCOME, *codes.CONSUMPTION, *published.TOURISM)


@dataclass(frozen=True, kw_only=True)
class Part:
    """Where a table stands. `name` is how messages call it."""

    name: str
    file: str = ""
    sheet: str = ""
    optional: bool = False


@dataclass(frozen=True, kw_only=True)
class Figures(Part):
    range: str = ""
    decimal: str = ""
    value: str = ""
    where: dict[str, Names] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class National(Figures):
    holds: str
    rows: dict[str, Names]
    columns: dict[str, Names]
    code_row: int = 0
    label_row: int = 0
    code_column: str = ""
    label_column: str = ""
    row: str = ""  # in a list, where the rows' names are, and the columns'
    column: str = ""


@dataclass(frozen=True, kw_only=True)
class Regional(Figures):
    variable: str
    region: str
    region_label: str = ""
    industry: str = ""
    industry_label: str = ""
    year: str = ""
    year_shift: int = 0
    total: Names = ()
    regions: Names = ()
    skip: Names = ()
    extra_regio: Names = ()


@dataclass(frozen=True, kw_only=True)
class Crosswalk(Part):
    line: str
    industry: str


@dataclass(frozen=True, kw_only=True)
class Recipe:
    name: str
    unit: str
    title: str = ""
    source: str = ""
    country: str = ""
    producers_prices: bool = False
    national: list[National]
    regional: list[Regional] = field(default_factory=list)
    crosswalk: list[Crosswalk] = field(default_factory=list)
    isic: dict[str, Names] = field(default_factory=dict)
    labels: dict[str, Names] = field(default_factory=dict)
    groups: dict[str, Names] = field(default_factory=dict)
    places: dict[str, Names] = field(default_factory=dict)

    @property
    def parts(self) -> list[Part]:
        return [*self.national, *self.regional, *self.crosswalk]


_SECTIONS = {"national": National, "regional": Regional, "crosswalk": Crosswalk}


def shipped() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.toml"))


def read_recipe(name: str) -> Recipe:
    """A shipped recipe by its name, or a file. One InputError holds all its faults."""
    path = SHIPPED / f"{name}.toml" if name in shipped() else Path(name)
    if not path.is_file() or path.suffix.lower() not in (".toml", ".txt"):
        raise InputError(
            f"{name} is no recipe. Name a .toml file, or one of {listed(shipped())}, before the "
            "publisher's files. `irio import draft FILE...` drafts a recipe."
        )
    return recipe_of(parse_toml(path), path.name)


def recipe_of(document: Mapping[str, Any], name: str) -> Recipe:
    faults: list[str] = []
    recipe = _built(Recipe, document, name, faults)
    if not faults:
        faults += [f"{t.name}: {fault}" for t in recipe.national for fault in _national_faults(t)]
        faults += [f"{t.name}: {fault}" for t in recipe.regional for fault in _regional_faults(t)]
        faults += [
            f'{t.name}: decimal must be "." or ",".'
            for t in (*recipe.national, *recipe.regional)
            if t.decimal not in ("", ".", ",")
        ]
        faults += [
            f"{name}, [isic]: {quoted(code)} is no section or division of ISIC Rev. 4. Write these "
            'to the left, as in "10-12" = ["311", "312"].'
            for code in recipe.isic
            if not isic.span_of(code)
        ]
    if faults:
        raise InputError(*faults)
    return recipe


def _built(kind: Any, given: Mapping[str, Any], name: str, faults: list[str]) -> Any:
    declared = {f.name: f for f in fields(kind) if f.name != "name"}
    values: dict[str, Any] = {}
    for key, value in given.items():
        if key not in declared:
            above = key in {f.name for f in fields(Recipe)}
            advice = " Move it above the first section." if above else suggestion(key, declared)
            if kind is National and key in (SKIP, PRODUCTS, INDUSTRIES, *PRIMARY, *USERS):
                advice = f" Write rows.{key} or columns.{key}."
            advice = advice or f" The keys are {listed(declared, most=20)}."
            faults.append(f"{name}: {quoted(key)} is not a known key.{advice}")
        elif kind is Recipe and key in _SECTIONS:
            tables = value if isinstance(value, list) else [value]
            if not all(isinstance(table, dict) for table in tables):
                faults.append(f"{name}: write [[{key}]] on a line of its own, above each table.")
                tables = []
            values[key] = [
                _built(_SECTIONS[key], table, f"{name}, [[{key}]] {number}", faults)
                for number, table in enumerate(tables, 1)
            ]
        else:
            try:
                values[key] = _typed(declared[key].type, value)
            except TypeError as wanted:
                faults.append(f"{name}: {key} must be {wanted}, not {quoted(value)}.")
    required = [k for k, f in declared.items() if f.default is f.default_factory is MISSING]
    faults += [f"{name}: give its {key}." for key in required if not given.get(key)]
    return None if faults else kind(name=name, **values)


def _typed(kind: Any, value: Any) -> Any:
    """The value in its declared type. Raises TypeError with what it should have been."""
    if get_origin(kind) is dict:
        if not isinstance(value, dict):
            raise TypeError("a table of names and values")
        return {key: _typed(Names, entry) for key, entry in value.items()}
    if kind == Names:
        return tuple(_typed(str, v) for v in (value if isinstance(value, list) else [value]))
    if kind is str and type(value) in (str, int):
        return str(value)
    if type(value) is not kind:
        raise TypeError({bool: "true or false", int: "a whole number"}.get(kind, "text in quotes"))
    return value


def is_transposed(table: National) -> bool:
    """Whether the products run along the top, or the industries down the side."""
    down, across = (({PRODUCTS, INDUSTRIES} & set(side)) for side in (table.rows, table.columns))
    return down != across and (down == {INDUSTRIES} or across == {PRODUCTS})


def _national_faults(table: National) -> list[str]:
    kinds = (SUPPLY, USE, DOMESTIC_USE, *LAYERS)
    if table.holds not in kinds:
        return [f"holds must be one of {listed(kinds, most=9)}, not {quoted(table.holds)}."]
    across = SUPPLY_ACCOUNTS if table.holds == SUPPLY else (*USERS, *SUPPLY_ACCOUNTS)
    sides = ("columns", "rows") if is_transposed(table) else ("rows", "columns")
    faults = []
    for side, accounts in zip(sides, (PRIMARY, across), strict=True):
        valid = (PRODUCTS, INDUSTRIES, SKIP, *accounts)
        faults += [
            f"{quoted(key)} is no account of the {side} of a table of {table.holds}."
            f"{suggestion(key, valid)} Use {listed(valid, most=40)}."
            for key in getattr(table, side)
            if key not in valid
        ]
        if {PRODUCTS, INDUSTRIES} <= getattr(table, side).keys():
            faults.append(f"the {side} cannot be both {PRODUCTS} and {INDUSTRIES}.")
    if any((table.row, table.column, table.value)) and not (
        table.row and table.column and table.value
    ):
        faults.append("a list needs all three of row, column and value.")
    return faults


def _regional_faults(table: Regional) -> list[str]:
    if table.variable not in (*BY_INDUSTRY, *IN_TOTAL):
        valid = listed((*BY_INDUSTRY, *IN_TOTAL), most=40)
        return [f"variable must be one of {valid}, not {quoted(table.variable)}."]
    if table.industry and table.variable in IN_TOTAL:
        return [f"{table.variable} cannot be given by industry. Pick its total with `where`."]
    if table.variable == codes.KEY and not table.industry:
        return [f"{codes.KEY} must be given by industry."]
    return []
