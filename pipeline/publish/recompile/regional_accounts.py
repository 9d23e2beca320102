"""The regional accounts at the published level. Figures are summed as given, before any scaling."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from math import fsum, nan

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.errors import listed
from pipeline.accounts.journal import Journal
from pipeline.accounts.labelled import Array, at
from pipeline.accounts.space import Space
from pipeline.accounts.tables import NationalTables
from pipeline.method.regional.accounts.figures import Figure, read_figures
from pipeline.publish.level import Level
from pipeline.sources.schemas import DATASET_TABLES

_AXES = ("industry", "product")


def published_accounts(
    level: Level, national: NationalTables, journal: Journal
) -> dict[str, pd.DataFrame]:
    """The tables `regional_accounts` and `groups`. `national` is at working level."""
    dataset, axes = level.dataset, [axis for axis in _AXES if level.renames(axis)]
    rows, groups, pooling = [], set(), set()
    for variable, by in dataset.regional_figures:
        figures = (
            read_figures(dataset, variable, by, dataset.space.axes[by]) if by in axes else None
        )
        if figures is None:
            continue
        own = _national(dataset.space, national, variable, by)
        size = _by_code(national.output.sum_by(by) if own is None else own)
        covered = frozenset().union(*(row.codes for row in figures.rows))
        unseen = {code for code in size if own is not None and size[code] and code not in covered}
        by_region = defaultdict(list)
        for row in figures.rows:
            by_region[row.region].append(row)
        for region, found in by_region.items():
            for merged, members in level.members(by).items():
                found, is_pooled = _joined(found, members, size, unseen)
                pooling |= {merged} if is_pooled else set()
            for row in found:
                published = sorted({level.renames(by).get(code, code) for code in row.codes})
                name = published[0] if len(published) == 1 else f"({', '.join(published)})"
                groups |= {(by, name, code) for code in published if code != name}
                rows.append((region, variable, by, name, row.value))
    if pooling:
        journal.warn(
            f"The merge {listed(sorted(pooling))} joins a figure of the regional accounts to a "
            "part of another. The release takes the two as one figure, so it knows less of the "
            "other codes under them. Merging within one figure's group would avoid that."
        )
    return {
        "regional_accounts": _with_rows(dataset, "regional_accounts", axes, rows),
        "groups": _with_rows(dataset, "groups", axes, [*groups]),
    }


def _joined(
    figures: list[Figure], members: frozenset[str], size: Mapping[str, float], unseen: set[str]
) -> tuple[list[Figure], bool]:
    """One region's figures, none of which cuts through a merge, and whether groups were pooled.

    Figures for members alone are added up. Where the members lie in several larger groups, each
    group gives up their national share of it. Where there are figures of both kinds, all become
    one, since the rest of a group would tell its part of the sum. A sum is set aside if a member
    is `unseen`, having no figure anywhere: its regions would take the others' shares.
    """
    touched = [figure for figure in figures if figure.codes & members]
    others = [figure for figure in figures if not figure.codes & members]
    within = [figure for figure in touched if figure.codes <= members]
    if not touched or (len(touched) == 1 and not within):
        return figures, False
    if not within:
        others += [_part(figure, figure.codes - members, size) for figure in touched]
        touched = [_part(figure, figure.codes & members, size) for figure in touched]
    covered = members.union(*(figure.codes for figure in touched))
    value = nan if covered == members and members & unseen else fsum(f.value for f in touched)
    return [*others, replace(touched[0], codes=covered, value=value)], covered != members


def _part(figure: Figure, part: frozenset[str], size: Mapping[str, float]) -> Figure:
    whole = fsum(size[code] for code in figure.codes)
    share = fsum(size[code] for code in part) / whole if whole else len(part) / len(figure.codes)
    return replace(figure, codes=part, value=share * figure.value)


def _national(space: Space, national: NationalTables, variable: str, by: str) -> Array | None:
    """The national amounts that a variable's figures divide, if the national tables have them."""
    if variable == codes.OUTPUT:
        return national.output.sum_by(by)
    if variable == codes.INTERMEDIATE_USE:
        return space.relabel(national.use, account="industry").sum_by(by)
    if variable == codes.VALUE_ADDED:
        return national.value_added.sum("component")
    if variable == codes.COMPENSATION:
        return at(national.value_added, component=variable)
    if by == "product" and variable in codes.FINAL_USES:
        return at(national.use, account=variable)
    if by == "product" and variable in codes.IMPORTS:
        is_goods = variable == codes.GOODS_IMPORTS
        return (national.goods_imports if is_goods else national.service_imports).sum("account")
    return None


def _by_code(amounts: Array) -> dict[str, float]:
    (axis,) = amounts.axes
    return dict(zip(axis.labels.tolist(), abs(amounts).data.tolist(), strict=True))


def _with_rows(dataset: Dataset, name: str, axes: list[str], rows: list) -> pd.DataFrame:
    """A table with `rows` in the place of those by the merged classifications."""
    table, columns = dataset.tables.get(name), DATASET_TABLES[name].columns
    types = {column.name: float if column.kind == "number" else "str" for column in columns}
    new = pd.DataFrame(rows, columns=list(types)).astype(types)
    new = new.sort_values(list(DATASET_TABLES[name].key))
    kept = [] if table is None else [table.loc[~table["by"].isin(axes), list(types)]]
    return pd.concat([*kept, new], ignore_index=True)
