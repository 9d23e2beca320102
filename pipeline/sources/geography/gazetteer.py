"""Find a region's towns by its name or its ISO 3166-2 code, without the network."""

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.accounts.names import plain
from pipeline.sources.geography.subdivisions import Subdivision, core, subdivisions_of
from pipeline.sources.geography.towns import COUNTY, STATE, TOWN, all_towns, kilometres

_LEAST_TOWN = 20_000  # inhabitants, of a town that is taken for a region of its name
_ALIKE = 0.9  # how near two spellings of one name are
_SAME_PLACE_KM = 300  # between a subdivision's point and the nearest town of the same name's


@dataclass(frozen=True)
class Match:
    """What a name was taken for, and its towns. A subdivision without any has its point."""

    taken_for: str
    towns: pd.DataFrame  # city, latitude, longitude, population


@dataclass(frozen=True)
class Gazetteer:
    """One country's states, counties and towns."""

    country: str

    @cached_property
    def towns(self) -> pd.DataFrame:
        return all_towns()[all_towns()["country_code"] == self.country]

    @cached_property
    def _units(self) -> dict[str, dict[str, list[tuple[str, pd.Index]]]]:
        """By level and core name, the units that bear it, each with its full name and towns."""
        units: dict[str, dict[str, list[tuple[str, pd.Index]]]] = {}
        for level in (STATE, COUNTY, TOWN):
            units[level] = {}
            keys = [self.towns[STATE].to_numpy(), self.towns[level].to_numpy()]
            for (state, name), rows in self.towns.groupby(keys).indices.items():
                full = name if state in ("", name) else f"{name} in {state}"
                if core(name):
                    units[level].setdefault(core(name), []).append((full, self.towns.index[rows]))
        return units

    @cached_property
    def _subdivisions(self) -> dict[str, Subdivision]:
        return subdivisions_of(self.country)

    def levels_for(self, names: Iterable[str]) -> tuple[str, ...]:
        """State and county, with first the one at which more of these names are found."""
        cores = [core(name) for name in names]
        found = {level: sum(c in self._units[level] for c in cores) for level in (STATE, COUNTY)}
        is_finer = len(cores) > 1.3 * len(self._units[STATE]) and found[COUNTY] > found[STATE]
        return (COUNTY, STATE) if is_finer else (STATE, COUNTY)

    def by_code(self, code: str, levels: Sequence[str]) -> Match | None:
        """A subdivision by its ISO 3166-2 code, with or without the country's letters."""
        code = code.upper().replace("_", "-")
        found = self._subdivisions.get(code) or self._subdivisions.get(f"{self.country}-{code}")
        return self._of_subdivision(found, levels) if found else None

    def by_name(self, name: str, levels: Sequence[str], any_town: bool = False) -> Match | None:
        """A state or county, a subdivision in any language, a list of these, or a large town."""
        for found in self._readings(name, levels):
            is_small = (
                found and len(found.towns) == 1 and found.towns["population"].lt(_LEAST_TOWN).all()
            )
            if found and (any_town or not is_small):
                return found
        return None

    def _readings(self, name: str, levels: Sequence[str]) -> Iterator[Match | None]:
        yield self._exact(name, levels)
        halves = name.split("/") if "/" in name else ()  # two regions, or one in two languages
        either = [half for other in halves if (half := self._exact(other, levels))]
        yield joined(either) if either else None
        pieces = re.split(r"\s*[,&+]\s*| and | y | et | und | e ", name)
        parts = [part for piece in pieces if (part := self._exact(piece, levels))]
        yield joined(parts) if len(parts) == len(pieces) > 1 else None
        yield self._unit(core(name), [TOWN], None)
        known = [*(n for level in levels for n in self._units[level]), *self._other_names]
        for near in difflib.get_close_matches(core(name), known, 1, _ALIKE):
            found = self._exact(near, levels)
            yield found and Match(f"{found.taken_for}, the nearest name", found.towns)

    @cached_property
    def _other_names(self) -> dict[str, list[Subdivision]]:
        found = defaultdict(list)
        for subdivision in self._subdivisions.values():
            for name in dict.fromkeys(map(core, subdivision.names)):
                found[name].append(subdivision)
        return dict(found)

    def _exact(self, name: str, levels: Sequence[str]) -> Match | None:
        """The name in full ranks over its core: a province and its city may share that."""
        unit = self._unit(core(name), levels[:1], None, name)
        if unit and plain(unit.towns[levels[0]].iloc[0]) == plain(name):
            return unit

        def rank(subdivision: Subdivision) -> tuple[bool, bool]:
            is_spelt_alike = plain(name) in map(plain, subdivision.names)
            return not is_spelt_alike, bool(subdivision.parent) == (levels[0] == STATE)

        named = sorted(self._other_names.get(core(name), []), key=rank)
        if unit and (not named or rank(named[0])[0]):
            return unit
        for subdivision in named:
            if found := self._of_subdivision(subdivision, levels):
                return found
        return unit or self._unit(core(name), levels[1:], None, name)

    def _unit(
        self, key: str, levels: Sequence[str], near: tuple[float, float] | None, name: str = ""
    ) -> Match | None:
        """Of several with one core name: that spelt alike, the nearest, or by far the largest."""
        for level in levels:
            units = [(full, self.towns.loc[rows]) for full, rows in self._units[level].get(key, [])]
            if near:
                units = [unit for unit in units if kilometres(near, unit[1]).min() < _SAME_PLACE_KM]
            alike = [unit for unit in units if plain(unit[1][level].iloc[0]) == plain(name)]
            if near:
                alike = sorted(alike or units, key=lambda unit: kilometres(near, unit[1]).min())[:1]
            units = sorted(alike or units, key=lambda unit: -unit[1]["population"].sum())
            sizes = [towns["population"].sum() for _, towns in units]
            if len(units) == 1 or (units and sizes[0] > 10 * sizes[1]):
                full, towns = units[0]
                return Match(f"the town of {full}" if len(towns) == 1 else full, towns)
        return None

    def _namesake(self, subdivision: Subdivision, levels: Sequence[str]) -> Match | None:
        for level in levels:
            spelt_alike = (n for n in subdivision.names if plain(n) in self._spellings[level])
            for name in (*spelt_alike, *subdivision.names):
                if found := self._unit(core(name), [level], subdivision.point, name):
                    return found
        return None

    @cached_property
    def _spellings(self) -> dict[str, set[str]]:
        return {level: set(map(plain, self.towns[level].unique())) for level in (STATE, COUNTY)}

    @cached_property
    def _states_by_point(self) -> dict[str, str]:
        """For a subdivision that no name leads to, the state of its point, if that is its alone."""
        taken, lying = set(), {}
        for code, subdivision in self._subdivisions.items():
            if found := self._namesake(subdivision, [STATE]):
                taken.add(found.towns[STATE].iloc[0])
            elif subdivision.point and len(self.towns) and not self._parts(code):
                lying[code] = self.towns[STATE].iloc[
                    kilometres(subdivision.point, self.towns).argmin()
                ]
        counts = Counter(lying.values())
        return {c: state for c, state in lying.items() if counts[state] == 1 and state not in taken}

    def _parts(self, code: str) -> list[Subdivision]:
        return [part for part in self._subdivisions.values() if part.parent == code]

    def _of_subdivision(self, subdivision: Subdivision, levels: Sequence[str]) -> Match | None:
        order = (COUNTY, STATE) if subdivision.parent and levels[0] == COUNTY else (STATE, COUNTY)
        found = self._namesake(subdivision, order[:1])
        if not found and (state := self._states_by_point.get(subdivision.code)):
            found = Match(state, self.towns[self.towns[STATE] == state])
        if found := found or self._namesake(subdivision, order[1:]):
            return Match(f"{found.taken_for} ({subdivision.code})", found.towns)
        title = f"{subdivision.names[0]} ({subdivision.code})"
        within = self._parts(subdivision.code)
        if parts := [m for s in within if (m := self._of_subdivision(s, (COUNTY, STATE)))]:
            return Match(title, joined(parts).towns)
        if subdivision.point is None:
            return None
        point = {TOWN: subdivision.names[0], "population": np.nan}
        point |= dict(zip(("latitude", "longitude"), subdivision.point, strict=True))
        return Match(f"one point in {title}", pd.DataFrame([point], [subdivision.code]))


def joined(matches: Sequence[Match]) -> Match:
    towns = pd.concat([match.towns for match in matches])
    names = list(dict.fromkeys(match.taken_for for match in matches))
    title = " + ".join(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1} more"
    return Match(title, towns[~towns.index.duplicated()])
