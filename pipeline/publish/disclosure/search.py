"""Find few and sensible merges that hide every risk.

The search is greedy, first on the rules alone and then on the audit's ranges too. It then undoes
what it can. No code of the result can be taken out of its merge, and no merge cut in two along the
list; a smaller set may still exist.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

import numpy as np

from pipeline.accounts.dataset import Dataset
from pipeline.publish.disclosure.neighbours import NEVER, distances
from pipeline.publish.disclosure.ranges import RANGE, Audit
from pipeline.publish.disclosure.risks import BY_SUBTRACTION, Group, Grouping, Risk, exposure
from pipeline.publish.disclosure.sizes import INDUSTRY, PRODUCT

AXES = (INDUSTRY, PRODUCT)


def regroup(grouping: Grouping, axis: str, *groups: Group) -> Grouping:
    """The same grouping, with the members of `groups` in those groups."""
    changed = list(grouping[axis])
    for group in groups:
        for member in group:
            changed[member] = group
    return {**grouping, axis: tuple(changed)}


class Search:
    """The risks of one dataset, and what is known of them so far.

    `hopeless` risks stay open with all industries, and all products of a kind, merged.
    """

    def __init__(self, dataset: Dataset, risks: list[Risk], audit: Audit) -> None:
        settings = dataset.settings.disclosure
        self.risks, self.audit = risks, audit
        self._exposure = cache(lambda risk, groups: exposure(risk, groups, settings))
        self._distances = {axis: distances(dataset, axis) for axis in AXES}
        self._widest = {
            axis: tuple(tuple(np.flatnonzero(row < NEVER).tolist()) for row in table)
            for axis, table in self._distances.items()
        }
        self._auditing = False
        self.hopeless = {risk for risk in risks if self.broken(risk, self._widest)}
        self._on: dict[tuple[str, int], list[Risk]] = defaultdict(list)
        for risk in risks:
            for place in zip(risk.figure.axes, risk.at, strict=True):
                self._on[place].append(risk)

    def broken(self, risk: Risk, grouping: Grouping) -> dict[str, float]:
        """The rules that a risk still breaks under a grouping. The slow audit comes last."""
        broken = self._by_rules(risk, grouping)
        return self.audit.shortfall(risk, grouping) if self._auditing and not broken else broken

    def propose(self, pinned: Grouping, start: Grouping) -> Grouping:
        """Add merges to `start` until only hopeless risks are open. Those `pinned` stay."""
        grouping = self._hide(start)
        if not self.audit.outsider.released:  # else the audit may need merges that no rule does
            grouping = self._simplest(grouping, pinned)
        self._auditing = True
        for risk in self._open(grouping):
            if self.broken(risk, self._widest):
                self.hopeless.add(risk)
            elif self.broken(risk, grouping):  # a merge that holds whole earlier ones tells nothing
                (axis,) = risk.figure.axes
                earlier = self.audit.outsider.without_public().linked(axis, risk.at, grouping)
                grouping = regroup(grouping, axis, earlier)
        return self._simplest(self._hide(grouping), pinned)

    def _by_rules(self, risk: Risk, grouping: Grouping) -> dict[str, float]:
        return self._exposure(risk, risk.groups(grouping))

    def _open(self, grouping: Grouping) -> list[Risk]:
        return [r for r in self.risks if r not in self.hopeless and self.broken(r, grouping)]

    def _hide(self, grouping: Grouping) -> Grouping:
        while open_risks := self._open(grouping):
            for risk in open_risks:
                while self.broken(risk, grouping):
                    grouping = self._merge_for(risk, grouping)
        return grouping

    def _simplest(self, grouping: Grouping, pinned: Grouping) -> Grouping:
        while (simpler := self._undo(grouping, pinned)) != grouping:
            grouping = simpler
        return grouping

    def _gap(self, risk: Risk, grouping: Grouping) -> float:
        """Zero for a hidden risk. One that must be worked out is nearer than one in full view."""
        broken = self.broken(risk, grouping)
        failed = [rule for rule in broken if rule != RANGE]
        in_view = any(not rule.endswith(BY_SUBTRACTION) for rule in failed)
        return bool(broken) + bool(failed) + 3 * in_view + sum(broken.values())

    def _risks_of(self, axis: str, members: Group, grouping: Grouping) -> list[Risk]:
        """The risks that a change to these codes' merges may open or hide."""
        if self._auditing:
            members = self.audit.outsider.linked(axis, members, grouping)
        return [r for member in members for r in self._on[axis, member] if r not in self.hopeless]

    def _merge_for(self, risk: Risk, grouping: Grouping) -> Grouping:
        """One merge, from the nearest ring that has one that helps the risk.

        A merge that hides it comes first, then the one that leaves fewest other risks open.
        """
        before = self._gap(risk, grouping)
        rings = self._partners(risk, grouping)
        for ring in rings:
            helpful = []
            for distance, axis, merged in ring:
                trial = regroup(grouping, axis, merged)
                gap = self._gap(risk, trial)
                if gap < before * (1 - 1e-9):
                    opened = sum(
                        bool(self._by_rules(other, trial)) - bool(self._by_rules(other, grouping))
                        for other in self._risks_of(axis, merged, trial)
                    )
                    helpful.append((gap, opened, distance, axis, merged))
            if helpful:
                return regroup(grouping, *min(helpful)[-2:])
        return regroup(grouping, *min(rings[0])[-2:])

    def _partners(self, risk: Risk, grouping: Grouping) -> list[list[tuple[float, str, Group]]]:
        """Each merge that the risk's codes could enter, as (distance, axis, members), by ring."""
        rings = defaultdict(list)
        for axis, own in zip(risk.figure.axes, risk.groups(grouping), strict=True):
            nearest = self._distances[axis][list(own)].min(axis=0).tolist()
            for group in set(grouping[axis]) - {own}:
                distance = min(nearest[member] for member in group)
                if distance < NEVER:
                    rings[int(distance)].append((distance, axis, tuple(sorted(own + group))))
        return [rings[ring] for ring in sorted(rings)]

    def _undo(self, grouping: Grouping, start: Grouping) -> Grouping:
        """Split each merge once, where that opens no risk and breaks up no group of `start`."""
        for axis in AXES:
            for group in sorted(set(grouping[axis])):
                risks = self._risks_of(axis, group, grouping) if len(group) > 1 else []
                for parts in _splits(sorted({start[axis][member] for member in group})):
                    trial = regroup(grouping, axis, *parts)
                    by_rule = (self._by_rules(risk, trial) for risk in risks)
                    if not any(by_rule) and not any(self.broken(risk, trial) for risk in risks):
                        grouping = trial
                        break
        return grouping


def _splits(blocks: list[Group]) -> Iterator[tuple[Group, Group]]:
    """The ways to take one block out of a merge, or to cut it in two along the list."""

    def joined(parts: list[Group]) -> Group:
        return tuple(sorted(member for part in parts for member in part))

    for cut in range(1, len(blocks)):
        yield joined(blocks[:cut]), joined(blocks[cut:])
    for n in range(1, len(blocks) - 1):
        yield blocks[n], joined(blocks[:n] + blocks[n + 1 :])
