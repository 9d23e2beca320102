"""The sheets of the given files, and the search for the one that a recipe's table stands on."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np

from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.names import one_line, unaccented
from pipeline.sources import limits
from pipeline.sources.geography.shapes import is_geojson
from pipeline.sources.reading.grid import file_form, read_grids
from pipeline.sources.reading.matching import Cell, as_text
from pipeline.sources.reading.workbook import read_sheets
from pipeline.sources.recipes.recipe import Part
from pipeline.sources.wording import quoted

Found = TypeVar("Found")


@dataclass(frozen=True, eq=False)
class Sheet:
    """A sheet of a workbook, or a text file, whose title is then empty."""

    path: Path
    title: str
    rows: Sequence[Sequence[Cell]]
    plain: bool = False  # whether a point is a decimal point unless the figures show otherwise

    @property
    def name(self) -> str:
        return f"{self.path.name}, sheet {quoted(self.title)}" if self.title else self.path.name

    @cached_property
    def cells(self) -> np.ndarray:
        width = max(map(len, self.rows), default=0)
        limits.refuse_above(width * len(self.rows), 2 * limits.TABLE_CELLS, self.name, "cells")
        cells = np.full((len(self.rows), width), "", dtype=object)
        for number, row in enumerate(self.rows):
            cells[number, : len(row)] = row
        return cells

    @cached_property
    def text(self) -> np.ndarray:
        """Every cell as text on one line."""
        return np.frompyfunc(_unbroken, 1, 1)(self.cells)


def _unbroken(cell: Cell) -> str:
    """
    >>> _unbroken("Baden-\\nWürttemberg"), _unbroken("Vorrats-\\nveränderung"), _unbroken(' "01"')
    ('Baden-Württemberg', 'Vorratsveränderung', '01')
    """
    text = as_text(cell)
    if "\n" in text:
        text = re.sub(r"(?<=\w)-\s*\n\s*(?!und |en |oder )(?=[a-zäöü])", "", text)
        text = re.sub(r"(?<=\w-)\s*\n\s*(?=[A-ZÄÖÜ])", "", text)
    return one_line(text[1:-1] if len(text) > 2 and text[0] == text[-1] == '"' else text)


class MisfitError(InputError):
    """A sheet lacks what a table of the recipe names. The more faults, the less it is like it."""


def pattern(text: str, year: str = r"\d{4}") -> re.Pattern[str]:
    """A recipe's pattern, for text in lower case and without accents. * stands for anything.

    >>> bool(pattern("Table 1*{year}", "2018").fullmatch("table 1 - supply 2018"))
    True
    """
    special = {"*": ".*", "{year}": year, "{country}": "(?P<country>[a-z]{2,3}?)"}
    pieces = re.split(r"(\*|\{year\}|\{country\})", re.sub(r"\*+", "*", unaccented(text)))
    first = pieces.index("{country}") if "{country}" in pieces else -1
    return re.compile(
        "".join(
            "[a-z]{2,3}" if p == "{country}" and k > first else special.get(p) or re.escape(p)
            for k, p in enumerate(pieces)
        )
    )


def given_files(paths: Sequence[Path]) -> list[Path]:
    """The files, and those in any folder among them, each once."""
    if missing := [str(path) for path in paths if not path.exists()]:
        raise InputError(f"{listed(missing)}: no such file or folder. Check the name.")
    found = [
        file
        for path in paths
        for file in (sorted(path.iterdir()) if path.is_dir() else [path])
        if file == path or (file.is_file() and not re.match(r"[.~]|.*\.(toml|md)$", file.name))
    ]
    return list({file.resolve(): file for file in found}.values())


@dataclass
class Shelf:
    """The given files, each read once, and only as far as its sheets are `wanted`."""

    paths: Sequence[Path]
    year: int
    wanted: Callable[[str], bool] = lambda _: True
    uses: dict[Path, list[str]] = field(default_factory=dict)  # what each file was taken for
    unread: dict[Path, InputError] = field(default_factory=dict)
    titles: dict[Path, list[str]] = field(default_factory=dict)  # of all sheets, wanted or not
    notes: list[str] = field(default_factory=list)
    _sheets: dict[Path, list[Sheet]] = field(default_factory=dict)

    def sheets(self, path: Path) -> list[Sheet]:
        if path not in self._sheets:
            try:
                self._sheets[path] = self._read(path)
            except InputError as error:
                self._sheets[path], self.unread[path] = [], error
        return self._sheets[path]

    def _read(self, path: Path) -> list[Sheet]:
        def wanted(title: str) -> bool:
            self.titles.setdefault(path, []).append(title)
            return self.wanted(title)

        if file_form(path) == "workbook":
            return [Sheet(path, *sheet) for sheet in read_sheets(path, path.name, wanted).items()]
        if is_geojson(path):
            return []
        return [Sheet(path, "", g.rows, g.plain) for g in read_grids(path, (), self.notes)]

    def candidates(self, part: Part) -> list[Sheet]:
        """The sheets whose names fit. If no file's name fits, the content alone must tell."""
        paths = list(self.paths)
        if part.file:
            paths = self._named(part.file, str(self.year))
            if not paths and (others := self._named(part.file, r"\d{4}")):
                raise InputError(
                    f"{listed(path.name for path in others)} is, by its name, not of {self.year}. "
                    "Give the file of that year, or correct --year."
                )
        title = pattern(part.sheet or "*", str(self.year))
        return [
            sheet
            for path in paths or self.paths
            for sheet in self.sheets(path)
            if title.fullmatch(unaccented(sheet.title or path.stem))
        ]

    def _named(self, name: str, year: str) -> list[Path]:
        return [p for p in self.paths if pattern(name, year).fullmatch(unaccented(p.name))]

    def find(
        self, part: Part, read: Callable[[Sheet], Found], what: str, several: bool = False
    ) -> list[Found]:
        """What `read` makes of the one sheet that fits, or of `several`. Nothing, if optional."""
        fitting, misfits = {}, []
        for sheet in self.candidates(part):
            try:
                fitting[sheet] = read(sheet)
            except MisfitError as misfit:
                misfits.append((sheet, misfit))
        if not fitting and not part.optional:
            raise self._not_found(part, misfits)
        if len(fitting) > 1 and not several:
            raise InputError(
                f"{part.name} fits {'; '.join(sheet.name for sheet in list(fitting)[:4])}. Name "
                "the right one with `file` or `sheet`, or leave the others out."
            )
        for path in dict.fromkeys(sheet.path for sheet in fitting):
            titles = [
                quoted(sheet.title) for sheet in fitting if sheet.path == path and sheet.title
            ]
            self.uses.setdefault(path, []).append(what + f" ({listed(titles, 3)})" * bool(titles))
        return list(fitting.values())

    def _not_found(self, part: Part, misfits: list[tuple[Sheet, MisfitError]]) -> InputError:
        unread = [fault for error in self.unread.values() for fault in error.faults]
        if misfits:
            sheet, misfit = min(misfits, key=lambda found: len(found[1].faults))
            start = f"{part.name} fits none of the files. The nearest is {sheet.name}"
            start = start if len(misfits) > 1 else f"{part.name}, in {sheet.name}"
            return InputError(*(f"{start}: {fault}" for fault in misfit.faults[:6]), *unread)
        titles = list(dict.fromkeys(title for found in self.titles.values() for title in found))
        years = [t for t in titles if pattern(part.sheet).fullmatch(unaccented(t))]
        there = f" The sheets are {listed(map(quoted, years or titles), most=8)}." if titles else ""
        wanted = f"a sheet {quoted(part.sheet.replace('{year}', str(self.year)))}"
        advice = "Correct --year." if years else "Give its file, or correct the recipe."
        return InputError(
            f"{part.name}: no file has {wanted if part.sheet else 'a table'}.{there} {advice}",
            *unread,
        )

    def country(self, parts: Sequence[Part]) -> str:
        """What stands for {country} in the name of a file, if anything does."""
        for part in parts:
            for path in self.paths:
                found = pattern(part.file, str(self.year)).fullmatch(unaccented(path.name))
                with suppress(IndexError, TypeError):
                    return found["country"].upper()  # type: ignore[index]
        return ""
