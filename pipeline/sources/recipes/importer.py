"""Make a dataset from any publisher's files, as a recipe describes them."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import pycountry

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError, listed
from pipeline.sources.eurostat.collection import collect
from pipeline.sources.eurostat.files import is_eurostats
from pipeline.sources.eurostat.importer import file_uses, regional_part
from pipeline.sources.geography.gazetteer import country_code, known_country
from pipeline.sources.geography.places import locate
from pipeline.sources.geography.shapes import is_geojson, read_shapes
from pipeline.sources.importing import accounts
from pipeline.sources.importing.draft import Draft
from pipeline.sources.importing.names import plain, unaccented
from pipeline.sources.importing.wanted import wanted_tables
from pipeline.sources.national.convert import dataset_tables, summary, value_added
from pipeline.sources.recipes.national import national
from pipeline.sources.recipes.recipe import Recipe
from pipeline.sources.recipes.regional import regional_tables
from pipeline.sources.recipes.sheets import Shelf, given_files, pattern

_EUROSTATS_CODES = {"GB": "UK", "GR": "EL"}


def import_recipe(
    recipe: Recipe, paths: Sequence[Path], year: int, country: str = "", level: int = 2
) -> Draft:
    """A dataset with output as published. `level` is that of NUTS, for Eurostat's regions."""
    titles = [pattern(part.sheet or "*", str(year)) for part in recipe.parts]
    shelf = Shelf(
        given_files(paths), year, lambda title: any(t.fullmatch(unaccented(title)) for t in titles)
    )
    iso = known_country(country or recipe.country) or country_code(shelf.country(recipe.parts))
    notes: list[str] = []
    nation, has_isic = national(recipe, shelf, notes)
    notes.insert(0, summary(nation))
    tables = dataset_tables(nation)
    if not has_isic:
        del tables["products"]["isic"]
    regional, lines = regional_tables(recipe, shelf, nation, has_isic, iso, notes)
    others = [path for path in shelf.paths if path not in shelf.uses]
    source, matches, wanted = recipe.source or recipe.name, [], []
    files = {path.name: "; ".join(dict.fromkeys(uses)) for path, uses in shelf.uses.items()}
    if regional:
        tables |= regional | _places(
            recipe, regional["regions"], iso, others, files, matches, wanted
        )
        if not tables["regional_accounts"]["variable"].isin(accounts.OF_RESIDENTS).any():
            wanted.append(
                "Household income (B6N) or population (POP) by region, as a further [[regional]] "
                "table: without it, consumption follows value added, as if nobody commuted."
            )
    elif theirs := [path for path in others if is_eurostats(path)]:
        if iso is None:
            raise InputError(f"To read {theirs[0].name}, name the country with --country.")
        found = collect(theirs, _EUROSTATS_CODES.get(iso, iso), year)
        uses: dict[str, list[str]] = {}
        tables |= regional_part(found, nation, recipe.unit, level, uses, notes, matches)
        files |= dict(line.split(": ", 1) for line in file_uses(found, uses))
        source += " (national tables); Eurostat (regional accounts)"
        wanted = [wish for wish in wanted_tables(tables, level) if not wish.startswith("naio")]
    else:
        code = iso or "NATION"
        tables["regions"] = pd.DataFrame({"code": [code], "label": [_name(iso) or code]})
        row = (code, codes.VALUE_ADDED, "total", "", value_added(nation).sum().sum())
        tables["regional_accounts"] = pd.DataFrame([row], columns=accounts.COLUMNS)
        notes.append("The files have no regional figures, so the country is the only region.")
        wanted = ["Regional accounts: a [[regional]] table in the recipe, or Eurostat's files."]
    unused = {
        path: str(shelf.unread.get(path, "no table of the recipe is in it")) for path in others
    }
    files = {**{p.name: f"not used: {why}" for p, why in unused.items()}, **files}
    title = (recipe.title or "{country}").replace("{country}", _name(iso)).strip()
    return Draft(
        title=f"{title or Path(recipe.name).stem} {year}",
        year=year,
        unit=recipe.unit,
        source=source,
        tables=tables,
        files=[f"{name}: {files[name]}" for name in dict.fromkeys(p.name for p in shelf.paths)],
        assumptions=[
            *notes,
            *(n for n in shelf.notes if n.startswith(tuple(p.name for p in shelf.uses))),
        ],
        wanted=wanted,
        places=matches,
        lines=lines,
    )


def _name(iso: str | None) -> str:
    found = pycountry.countries.get(alpha_2=iso) if iso else None
    return str(getattr(found, "common_name", found.name)) if found else ""


def _places(
    recipe: Recipe,
    regions: pd.DataFrame,
    iso: str | None,
    paths: Sequence[Path],
    files: dict[str, str],
    matches: list[str],
    wanted: list[str],
) -> dict[str, pd.DataFrame]:
    inland = regions[regions["extra_regio"] == "false"].set_index("code")["label"].to_dict()
    if len(inland) < 2:
        return {}
    given = {plain(name): parts for name, parts in recipe.places.items()}
    made_of = {
        code: given.get(plain(code)) or given.get(plain(label), ())
        for code, label in inland.items()
    }
    shapes = {path.name: read_shapes(path) for path in paths if is_geojson(path)}
    located = locate(inland, iso, shapes, made_of)
    matches += located.matches
    files |= dict.fromkeys(located.files, "where the regions lie")
    if located.places is None:
        wanted.append(
            f"Geography, since {listed(located.lacking)} was not found: without it, distance plays "
            "no part in trade. Give the recipe's country, and under [places] the states, counties "
            "or towns of each such region; or add the regions' boundaries as GeoJSON."
        )
        return {}
    return {"places": located.places}
