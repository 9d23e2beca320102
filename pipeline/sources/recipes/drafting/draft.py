"""Write a draft of a recipe, and say what could not be placed."""

import json
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pipeline.accounts import isic, nace
from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.names import unaccented
from pipeline.sources.eurostat.files import is_eurostats
from pipeline.sources.geography.shapes import is_geojson
from pipeline.sources.recipes.drafting import vocabulary
from pipeline.sources.recipes.drafting.national import Guess, guess_national
from pipeline.sources.recipes.drafting.regional import country_of, guess_regional, industry_by_sheet
from pipeline.sources.recipes.figures import is_figure
from pipeline.sources.recipes.importer import import_recipe
from pipeline.sources.recipes.observations import is_by_sheet
from pipeline.sources.recipes.recipe import INDUSTRIES, PRODUCTS, read_recipe, recipe_of, shipped
from pipeline.sources.recipes.series import read_series
from pipeline.sources.recipes.sheets import Sheet, Shelf, given_files
from pipeline.sources.wording import quoted
from pipeline.store.atomic import write_text

_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")


@dataclass
class _Draft:
    year: int
    tables: list[str] = field(default_factory=list)
    placed: list[str] = field(default_factory=list)
    loose: list[str] = field(default_factory=list)
    taken: set[tuple[str, ...]] = field(default_factory=set)  # the blocks that some table has
    unit: str = ""
    country: str = ""


def write_recipe(
    paths: Sequence[Path], year: int | None, to: Path
) -> tuple[int, dict[str, list[str]]]:
    """Draft a recipe into a new file. Returns its year, and what the user is told, by heading."""
    if to.exists() or to.suffix.lower() != ".toml" or not to.parent.is_dir():
        raise InputError(
            f"{to} is not a new .toml file in a folder that exists. Name one with --to."
        )
    files = given_files(paths)
    theirs = [path for path in files if is_geojson(path) or is_eurostats(path)]
    shelf = Shelf([path for path in files if path not in theirs], 0)
    sheets = [sheet for path in shelf.paths for sheet in shelf.sheets(path)]
    if not sheets:
        faults = [fault for error in shelf.unread.values() for fault in error.faults]
        raise InputError(*faults or ["The files have no table that needs a recipe."])
    draft = _Draft(year or _latest_year(sheets))
    draft.loose += [str(error) for error in shelf.unread.values()]
    for path in shelf.paths:
        own = [s for s in shelf.sheets(path) if _only_year(s.title) in (0, draft.year)]
        by_sheet = country_of([sheet.title for sheet in own])
        for sheet in own:
            if not (_add_regional(draft, sheet, own, by_sheet) or _add_national(draft, sheet)):
                draft.loose.append(f"{sheet.name}: no national or regional table was recognised.")
    draft.placed += [f"{path.name}: is read without the recipe" for path in theirs]
    text = _text(draft)
    text += _groups(text, files, draft)
    write_text(to, text)
    account = {
        "Placed": draft.placed,
        "Not placed": draft.loose,
        "Tried": _tried(text, files, draft, to.name),
    }
    return draft.year, {heading: lines for heading, lines in account.items() if lines}


def _only_year(text: str) -> int:
    years = set(_YEAR.findall(text))
    return int(years.pop()) if len(years) == 1 else 0


def _latest_year(sheets: Sequence[Sheet]) -> int:
    for texts in (
        [sheet.title for sheet in sheets],
        [sheet.path.name for sheet in sheets],
        [" ".join(sheet.text[:3, :3].ravel()) for sheet in sheets],
    ):
        if year := max(map(_only_year, texts)):
            return year
    raise InputError("The files do not say which year they are of. Give it with --year.")


def _written(value: str | Sequence[str]) -> str:
    one = value if isinstance(value, str) else value[0] if len(value) == 1 else list(value)
    return json.dumps(one, ensure_ascii=False).replace("\x7f", " ")


def _keys(values: Mapping[str, str | Sequence[str]]) -> list[str]:
    return [f"{key} = {_written(value)}" for key, value in values.items() if value]


def _where(draft: _Draft, sheet: Sheet) -> dict[str, str]:
    names = {"file": sheet.path.name, "sheet": sheet.title}
    return {
        k: _YEAR.sub("{year}", n) if _only_year(n) == draft.year else n for k, n in names.items()
    }


def _add_national(draft: _Draft, sheet: Sheet) -> bool:
    guess = guess_national(sheet)
    if guess is None:
        return False
    blocks = _blocks(guess)
    if blocks & draft.taken:
        draft.loose.append(f"{sheet.name}: it seems to have accounts that an earlier sheet gives.")
        return True
    draft.taken |= blocks
    lines = [
        "[[national]]",
        *_keys({"holds": guess.holds, **_where(draft, sheet), "range": guess.range}),
    ]
    for name, side in (("rows", guess.rows), ("columns", guess.columns)):
        lines += ["", f"[national.{name}]", *_keys(side.named)]
        lines += [f"# not placed: {_written(title)}" for title in side.loose]
        if side.loose:
            draft.loose.append(
                f"{sheet.name}: the {name} {listed(map(quoted, side.loose), most=30)}."
            )
    draft.tables.append("\n".join(lines))
    counts = {PRODUCTS: len(guess.rows.core), INDUSTRIES: len(guess.columns.core)}
    found = [
        f"{counts[k]} {k}" if k in counts else k for k in (*guess.rows.named, *guess.columns.named)
    ]
    draft.placed.append(f"{sheet.name}: {guess.holds}, with {', '.join(found)}")
    draft.unit = draft.unit or _unit(sheet)
    return True


def _unit(sheet: Sheet) -> str:
    """The words for a unit in the first rows: those in brackets, or after a comma."""
    pieces = [piece for cell in sheet.text[:6].ravel() for piece in re.split(r"[()]|, ", cell)]
    worded = [piece.strip() for piece in pieces if len(piece) < 50 and not is_figure(piece)]
    return next((piece for piece in worded if vocabulary.UNIT.search(unaccented(piece))), "")


def _blocks(guess: Guess) -> set[tuple[str, ...]]:
    """The accounts of a table that would count twice if another had them too."""
    holds = guess.holds.removeprefix("domestic_")
    pairs = {(holds, row, column) for row in guess.rows.named for column in guess.columns.named}
    return {pair for pair in pairs if "P1" not in pair and {PRODUCTS, INDUSTRIES} & set(pair)}


def _add_regional(
    draft: _Draft, sheet: Sheet, others: Sequence[Sheet], country_by_sheet: str | None
) -> bool:
    guess = guess_regional(sheet, bool(country_by_sheet))
    if guess is None:
        return False
    keys, country = guess
    if "industry" not in keys and (place := industry_by_sheet(sheet, others, keys["range"])):
        keys["industry"] = place
    takes_many = any(is_by_sheet(keys.get(side, "")) for side in ("region", "industry"))
    where = _where(draft, sheet) | ({"sheet": "*"} if takes_many else {})
    if (keys["variable"],) in draft.taken:
        if not takes_many:
            draft.loose.append(f"{sheet.name}: a second regional table of {keys['variable']}.")
        return True
    draft.taken.add((keys["variable"],))
    draft.country = draft.country or country or country_by_sheet or ""
    comment = "# Check the variable: B1G, GDP, P1, D1, EMP, P51, POP, B6N, ..."
    draft.tables.append(
        "\n".join(["[[regional]]", comment, *_keys({"variable": ""} | where | keys)])
    )
    by = "region and industry" if "industry" in keys else "region"
    draft.placed.append(f"{sheet.name}: {keys['variable']} by {by}")
    return True


def _text(draft: _Draft) -> str:
    head = [
        "# A draft, from the files' headings and sums. Check every line against the files.",
        *_keys({"unit": draft.unit or "not stated", "country": draft.country}),
        'source = ""  # the publisher',
    ]
    if not draft.unit:
        draft.loose.append("The unit: write it into the recipe.")
    return "\n\n".join(["\n".join(head), *draft.tables]) + "\n"


def _groups(text: str, files: Sequence[Path], draft: _Draft) -> str:
    """For regional lines without ISIC codes, the sections that their labels suggest."""
    try:
        recipe = recipe_of(tomllib.loads(text), "the draft")
        shelf = Shelf(files, draft.year)
        tables = [read_series(shelf, table, []) for table in recipe.regional if table.industry]
    except InputError:
        return ""
    entries = [table.lines.table.set_index("code")["label"] for table in tables if table]
    names = [label or c for own in entries if not isic.are_isic(own) for c, label in own.items()]
    if not names:
        return ""
    lines = [
        "",
        "# Give each line its national industries, unless it is a sum or has the code or label of",
        "# one. To take a suggestion below, remove its #.",
        "[groups]",
    ]
    for name, span in _sections(list(dict.fromkeys(names))).items():
        lines.append(
            f"# {_written(name)} = {_written(f'ISIC {isic.written(span)}' if span else '')}"
        )
    return "\n".join([*lines, ""])


def _sections(labels: Sequence[str]) -> dict[str, nace.Span]:
    """Lines in the order of ISIC leave no gaps, so each reaches to where the next one starts."""
    said = {label: nace.span(isic.section_by_words(label)) for label in labels}
    told = [label for label in labels if said[label]]
    starts = [min(said[label]) for label in told]
    if len(told) > 1 and len(labels) - len(told) <= 1 and starts == sorted(set(starts)):
        ends = [*starts[1:], "99"]
        for label, start, end in zip(told, starts, ends, strict=True):
            said[label] = frozenset(d for d in nace.span("A-U") if start <= d < end)
    return said


def _imports(name: str, files: Sequence[Path], year: int) -> bool:
    try:
        return bool(import_recipe(read_recipe(name), files, year))
    except InputError:
        return False


def _tried(text: str, files: Sequence[Path], draft: _Draft, name: str) -> list[str]:
    if "[[national]]" not in text:
        return ["No national table was recognised. Write a [[national]] for each, by the manual."]
    try:
        made = import_recipe(recipe_of(tomllib.loads(text), name), files, draft.year)
    except InputError as error:
        fitting = [name for name in shipped() if _imports(name, files, draft.year)]
        advice = [f"The shipped recipe {name} reads these files. Use that." for name in fitting]
        return ["The draft does not import as it stands.", *error.faults, *advice]
    doubts = [note for note in made.assumptions if re.search("could not be placed|^Check", note)]
    count = len(made.tables["regions"])
    return [
        f"The draft imports, with {count} region{'s' * (count > 1)}. {made.assumptions[0]}",
        *doubts,
        *made.wanted[:1],
    ]
