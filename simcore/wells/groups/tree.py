"""The groups of each report step as arrays: one tree for the producers, and one for each injected phase."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simcore.model.arrays import Flags, Floats, Ints
from simcore.model.fluid import Phase
from simcore.model.groups import FIELD, Group, GroupControl, GroupLimit, Guide, Measure
from simcore.model.wells import ReportStep, Target
from simcore.wells.records import PRODUCER, WellSettings
from simcore.wells.schedule import WellSchedule

WEIGHTS = {
    Measure.WATER: (1.0, 0.0, 0.0),
    Measure.OIL: (0.0, 1.0, 0.0),
    Measure.GAS: (0.0, 0.0, 1.0),
    Measure.LIQUID: (1.0, 1.0, 0.0),
    Measure.RESERVOIR: (0.0, 0.0, 0.0),
}
"""Of the surface rates. Those of a reservoir volume change from step to step."""
_TARGETS = {
    Measure.OIL: Target.OIL_RATE,
    Measure.GAS: Target.GAS_RATE,
    Measure.LIQUID: Target.LIQUID_RATE,
    Measure.RESERVOIR: Target.RESERVOIR_RATE,
}
STREAMS = (PRODUCER, int(Phase.GAS), int(Phase.WATER))


class RateSum(NamedTuple):
    """A weighted sum of the wells' signed rates."""

    surface: Floats
    """(well, phase)."""
    reservoir: Floats
    """(well,): of each one's reservoir volume."""

    def weights(self, voidage: Floats) -> Floats:
        """(well, phase), for these reservoir volumes of a surface unit."""
        return self.surface + self.reservoir[:, None] * voidage


def rate_sum(measure: Measure, counts: Floats) -> RateSum:
    return RateSum(np.outer(counts, WEIGHTS[measure]), counts * (measure == Measure.RESERVOIR))


@dataclass(frozen=True, eq=False)
class Node:
    """A group's producers, or its injectors of one phase."""

    member: int
    """Its place among the guide rates, after the wells."""
    wells: Ints
    """Those in it, directly or by way of groups that have no limit and no guide rate."""
    children: list["Node"]
    uptime: Floats
    """(well,): the efficiency with which each counts in this group. Zero outside it."""
    limits: list[tuple[RateSum, float]]
    responds: bool
    guided: bool


class Tree:
    """One report step's. A *member* is a well or a node. Its *basis* is the measure in which it shares a limit."""

    def __init__(
        self, step: ReportStep, settings: WellSettings, members: dict[tuple[str, int], int], gas_unit: float
    ) -> None:
        self._step, self._injects, self._members, self._gas_unit = step, settings.injects, members, gas_unit
        self._groups = {group.name: group for group in step.groups}
        wells = len(step.wells)
        count = wells + len(members)
        self.formula = step.guide_formula
        self.responds: Flags = np.zeros(wells, bool)
        self.uptime = np.eye(count, wells)
        """(member, well)."""
        self.measures = [Measure.LIQUID] * count
        """Each member's basis."""
        self.guides: list[Guide | str | None] = [None] * count
        self.scaling = np.ones(count)
        self.targets = np.full(wells, int(Target.INJECTION_RATE))
        """(well,): the limit that measures its basis."""
        self.basis = RateSum(np.zeros((wells, 3)), np.zeros(wells))
        """Each well's row gives its own basis rate, which is positive."""
        self.roots = [root for stream in STREAMS for root in self._highest_limited(FIELD, stream)]

    def _control(self, group: Group, stream: int) -> GroupControl:
        injects = None if stream == PRODUCER else Phase(stream)
        return next((own for own in group.controls if own.injects == injects), GroupControl(injects, ()))

    def _children(self, name: str) -> list[str]:
        return [group.name for group in self._groups.values() if group.parent == name]

    def _own_wells(self, name: str, stream: int) -> list[int]:
        return [
            well
            for well, setting in enumerate(self._step.wells)
            if setting and setting.membership.group == name and self._injects[well] == stream
        ]

    def _uptime(self, name: str, stream: int) -> Floats:
        uptime = np.zeros(len(self._step.wells))
        for well in self._own_wells(name, stream):
            setting = self._step.wells[well]
            uptime[well] = setting.efficiency / self._efficiency(name) if setting else 0.0
        for child in self._children(name):
            uptime += self._uptime(child, stream) * self._groups[child].efficiency
        return uptime

    def _efficiency(self, name: str | None) -> float:
        return self._groups[name].efficiency * self._efficiency(self._groups[name].parent) if name else 1.0

    def _highest_limited(self, name: str, stream: int) -> list[Node]:
        limits = self._control(self._groups[name], stream).limits
        if not limits:
            return [root for child in self._children(name) for root in self._highest_limited(child, stream)]
        if stream != PRODUCER:
            basis = Measure[Phase(stream).name]
        else:
            basis = self.formula.measure if self.formula else limits[0].measure
            basis = Measure.LIQUID if basis == Measure.WATER else basis  # A well may make no water at all.
        return [self._node(name, stream, basis)]

    def _node(self, name: str, stream: int, basis: Measure) -> Node:
        control, member = self._control(self._groups[name], stream), self._members[name, stream]
        wells = self._own_wells(name, stream)
        for well in wells:
            self._enrol(well, stream, basis)
        self.uptime[member], self.measures[member] = self._uptime(name, stream), basis
        self.guides[member] = "POTN" if control.guide == "FORM" and not self.formula else control.guide
        children = []
        for child in (self._node(child, stream, basis) for child in self._children(name)):
            if child.limits or child.guided or not child.responds:
                children.append(child)
            else:  # It only passes its parent's level on.
                wells, children = [*wells, *child.wells], [*children, *child.children]
        return Node(
            member,
            np.array(wells, np.int64),
            children,
            self.uptime[member],
            [self._limit(name, stream, limit) for limit in control.limits],
            control.responds,
            control.guide is not None,
        )

    def _enrol(self, well: int, stream: int, basis: Measure) -> None:
        setting, produces = self._step.wells[well], stream == PRODUCER
        assert setting is not None
        membership = setting.membership
        self.responds[well] = membership.responds and setting.flowing and not setting.historical
        self.measures[well], self.scaling[well] = basis, membership.scaling
        self.guides[well] = membership.guide or ("FORM" if produces and self.formula else "POTN")
        self.basis.surface[well] = np.multiply(WEIGHTS[basis], 1 if produces else -1)
        self.basis.reservoir[well] = basis == Measure.RESERVOIR
        if produces:
            self.targets[well] = _TARGETS[basis]

    def _limit(self, name: str, stream: int, limit: GroupLimit) -> tuple[RateSum, float]:
        counts = self._uptime(name, stream)
        if stream != PRODUCER:
            if limit.measure == Measure.RESERVOIR:
                counts = self._uptime(name, Phase.WATER) + self._uptime(name, Phase.GAS)
            counts = -counts - limit.fraction * self._uptime(limit.source, PRODUCER)
        return rate_sum(limit.measure, counts), limit.rate / (self._gas_unit if limit.measure == Measure.GAS else 1.0)


def trees_by_step(schedule: WellSchedule) -> list[Tree | None]:
    """None for a report step in which no group has a limit."""
    steps, wells = schedule.model.schedule, len(schedule.model.wells)
    names = dict.fromkeys(group.name for step in steps for group in step.groups)
    members = {key: k for k, key in enumerate(((name, stream) for name in names for stream in STREAMS), wells)}
    trees: list[Tree | None] = []
    before = None
    for step, settings in zip(steps, schedule.settings, strict=True):
        now = id(settings), step.groups, step.guide_formula
        if not step.groups:
            trees.append(None)
        else:
            trees.append(trees[-1] if now == before else Tree(step, settings, members, schedule.gas_unit))
        before = now
    return trees
