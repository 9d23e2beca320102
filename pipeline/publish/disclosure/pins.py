"""The steward's table `merges`: reading it, checking it, and writing a proposal in its form."""

from collections import defaultdict

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.errors import listed
from pipeline.publish.disclosure.risks import Grouping
from pipeline.publish.disclosure.search import AXES, regroup
from pipeline.publish.disclosure.sizes import INDUSTRY, PRODUCT
from pipeline.publish.merges import Merges

TABLE = "merges"
_COLUMNS = ["by", "code", "group", "label"]
_RESERVED = (
    *codes.FINAL_USES, *codes.IMPORTS, *codes.COMPONENTS,
    codes.INFLOWS, codes.OUTFLOWS, codes.NET_TAXES, codes.VAT,
)  # fmt: skip
_LONGEST_NAME = 4


def pin_table(rows: list[tuple[str, str, str, str]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=_COLUMNS, dtype="str")


def pins_of(dataset: Dataset) -> pd.DataFrame:
    return dataset.tables.get(TABLE, pin_table([]))


def pin_faults(dataset: Dataset) -> list[str]:
    """Everything that is wrong with the table `merges`, its safety apart."""
    space, pins = dataset.space, pins_of(dataset)
    faults = []
    for axis in AXES:
        rows = pins[pins["by"] == axis]
        if unknown := sorted(set(rows["code"]) - set(space.labels(axis))):
            faults.append(
                f"{TABLE}: the dataset has no {axis} {listed(unknown)}. Correct `code` or `by`."
            )
    for (axis, name), rows in pins.groupby(["by", "group"]):
        margins = rows["code"].isin(space.margins) & (axis == PRODUCT)
        if margins.any() and not margins.all():
            faults.append(
                f"{TABLE}: group {name} mixes margins with other products. Give the margins a "
                "group of their own."
            )
        if name in _taken(dataset, pins, axis, bool(margins.any())):
            faults.append(
                f"{TABLE}: the code of {axis} group {name} is already in use in the published "
                "tables. Give the group another code, or make that code a member."
            )
    labelled = pins[pins["label"] != ""].groupby("group")["label"].nunique()
    faults += [
        f"{TABLE}: group {name} has several labels. Keep one, or use two group codes."
        for name in labelled.index[labelled > 1]
    ]
    return faults


def _taken(dataset: Dataset, pins: pd.DataFrame, axis: str, is_margin: bool) -> set[str]:
    """The codes that a group cannot have. Industries and margins share the column `account`."""
    space = dataset.space

    def published(by: str, labels: tuple[str, ...]) -> dict[str, str]:
        rows = pins[pins["by"] == by]
        renamed = dict(zip(rows["code"], rows["group"], strict=True))
        return {code: renamed.get(code, code) for code in labels}

    taken = set(space.labels(axis)) - set(pins.loc[pins["by"] == axis, "code"]) | set(_RESERVED)
    if axis == INDUSTRY:
        taken |= set(published(PRODUCT, space.margins).values())
    elif is_margin:
        taken |= set(published(INDUSTRY, space.industries).values())
    return taken


def as_grouping(dataset: Dataset, pins: pd.DataFrame) -> Grouping:
    space = dataset.space
    grouping: Grouping = {a: tuple((n,) for n in range(len(space.axes[a]))) for a in AXES}
    for (axis, _), rows in pins.groupby(["by", "group"]):
        members = tuple(sorted(space.positions(axis, rows["code"]).tolist()))
        grouping = regroup(grouping, axis, members)
    return grouping


def as_merges(pins: pd.DataFrame) -> Merges:
    renamed: dict[str, dict[str, str]] = defaultdict(dict)
    for row in pins.itertuples():
        renamed[row.by][row.code] = row.group
    labels = {row.group: row.label for row in pins.itertuples() if row.label}
    return Merges(renamed[INDUSTRY], renamed[PRODUCT], labels)


def table_of(merges: Merges) -> pd.DataFrame:
    renamed = merges.by_axis
    return pin_table([(by, *pair, "") for by in renamed for pair in renamed[by].items()])


def as_pins(dataset: Dataset, grouping: Grouping) -> pd.DataFrame:
    """Write a grouping as a table `merges`. A group that is pinned keeps its code and label."""
    space, pins = dataset.space, pins_of(dataset)
    pinned = as_grouping(dataset, pins)
    named = {(row.by, row.code): (row.group, row.label) for row in pins.itertuples()}
    rows = []
    taken = {*pins["group"], *space.industries, *space.products}
    for axis in AXES:
        labels = space.labels(axis)
        for group in sorted(set(grouping[axis])):
            members = [labels[n] for n in group]
            if group == pinned[axis][group[0]]:
                rows += [(axis, c, *named[axis, c]) for c in members if (axis, c) in named]
            else:
                name = _name(members, taken)
                rows += [(axis, code, name, "") for code in members]
    return pin_table(rows)


def _name(members: list[str], taken: set[str]) -> str:
    """A code for a new group.

    >>> _name(["10", "11"], {"10+11"}), _name(list("ABCDEF"), set())
    ('10+11+', 'A+5more')
    """
    name = "+".join(members)
    if len(members) > _LONGEST_NAME:
        name = f"{members[0]}+{len(members) - 1}more"
    while name in taken:
        name += "+"
    return name
