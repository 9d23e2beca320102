"""What a reader knows beside the release and the national tables."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from math import isnan
from typing import Self

from pipeline.accounts.dataset import Dataset
from pipeline.publish.disclosure.risks import Group, Grouping
from pipeline.publish.earlier import Earlier
from pipeline.sources.schemas.disclosure import PUBLIC_ACCOUNTS


@dataclass(frozen=True)
class Sum:
    """Codes whose sum is known in each of some regions; of every variable, if that is empty."""

    axis: str
    codes: Group
    regions: tuple[int, ...]
    variable: str = ""


@dataclass(frozen=True)
class Outsider:
    """The public regional accounts, and the sums of each earlier release."""

    public: tuple[Sum, ...] = ()
    released: tuple[tuple[Sum, ...], ...] = ()

    @classmethod
    def of(cls, dataset: Dataset, earlier: Sequence[Earlier]) -> Self:
        released = (tuple(_released(dataset, release)) for release in earlier)
        return cls(tuple(_public(dataset)), tuple(dict.fromkeys(released)))

    def unaware_of(self, axis: str, code: int) -> Self:
        """Without the releases that show a code alone.

        Their figure may be of another year or vintage, so today's still needs its protection.
        """

        def shows(sums: tuple[Sum, ...]) -> bool:
            return any(found.codes == (code,) and found.axis == axis for found in sums)

        return replace(self, released=tuple(sums for sums in self.released if not shows(sums)))

    def without_releases(self) -> Self:
        return replace(self, released=())

    def without_public(self) -> Self:
        return replace(self, public=())

    def sums(self, axis: str) -> list[Sum]:
        return [found for found in chain(self.public, *self.released) if found.axis == axis]

    def linked(self, axis: str, members: Iterable[int], grouping: Grouping) -> Group:
        """These codes, and all that share a known or a published sum with them, however far."""
        sums = [found.codes for found in self.sums(axis) if len(found.codes) > 1]
        block, size = set(members), 0
        while len(block) > size:
            size = len(block)
            block = block.union(*(grouping[axis][member] for member in block))
            block = block.union(*(codes for codes in sums if not block.isdisjoint(codes)))
        return tuple(sorted(block))


def _released(dataset: Dataset, release: Earlier) -> Iterable[Sum]:
    """Each code of an earlier release, as a sum of today's codes in the regions that both have."""
    space = dataset.space
    regions = tuple(n for n, code in enumerate(space.regions) if code in release.codes["region"])
    for axis, renames in release.merges.by_axis.items():
        groups = defaultdict(list)
        for position, code in enumerate(space.labels(axis)):
            if code in renames or code in release.codes[axis]:
                groups[renames.get(code, code)].append(position)
        yield from (Sum(axis, tuple(group), regions) for group in groups.values())


def _public(dataset: Dataset) -> Iterable[Sum]:
    space, regions = dataset.space, defaultdict(set)
    for variable, by, code, region in _rows(dataset):
        given = dataset.regional_figures.get((variable, by), ())
        cells = [(name, own) for name, own, value in given if not isnan(value)]
        for name, own in [(name, code) for name in space.regions] if code else cells:
            if region in ("", name):
                regions[variable, by, own].add(space.regions.index(name))
    for (variable, by, code), found in regions.items():
        members = space.positions(by, sorted(dataset.group_members.get((by, code), {code})))
        yield Sum(by, tuple(sorted(members.tolist())), tuple(sorted(found)), variable)


def _rows(dataset: Dataset) -> list[list[str]]:
    table = dataset.tables.get(PUBLIC_ACCOUNTS)
    return [] if table is None else table[["variable", "by", "code", "region"]].to_numpy().tolist()
