"""The levels that keep every group within its limits, for wells whose phases keep their proportions when choked."""

from typing import NamedTuple

import numpy as np

from simcore.model.arrays import Flags, Floats
from simcore.wells.groups.tree import Node, RateSum, Tree

NO_HOLD = -1
TRICKLE = 1e-11
"""In m3/s: a rate too small to tell the proportions of its phases."""


class Hold(NamedTuple):
    """An equation that sets a level: `total` is at a limit, or is the node's guide rate times the level `above`."""

    total: RateSum
    level: float
    above: int = NO_HOLD
    member: int = 0


class _Response(NamedTuple):
    """The wells' basis rates as the level rises: straight between these points, and constant beyond them."""

    levels: Floats
    rates: Floats
    """(level, well)."""

    def at(self, levels: Floats) -> Floats:
        position = np.interp(levels, self.levels, np.arange(len(self.levels)))
        low = position.astype(np.int64)
        high, weight = np.minimum(low + 1, len(self.levels) - 1), (position - low)[:, None]
        return (1 - weight) * self.rates[low] + weight * self.rates[high]


class _Inside(NamedTuple):
    """What the way up the tree finds of a node."""

    ceiling: Hold | None
    """Its tightest limit, if it would pass any."""
    levels: Floats
    levels_above: Floats
    """For a node with a guide rate: its parent's level at each of its own."""


class Levels:
    """`limits`: each well's basis rate, infinite if no group cuts it back. `held_by`: its place in `holds`.

    `capacity` is the wells' rates at their own limits, and `rates` those under the last levels tried: (well, phase).
    """

    def __init__(
        self, tree: Tree, responds: Flags, guides: Floats, voidage: Floats, capacity: Floats, rates: Floats
    ) -> None:
        self._tree, self._guides, self._voidage = tree, guides, voidage
        self.basis = tree.basis.weights(voidage)
        self._most, now = (self.basis * capacity).sum(axis=1), (self.basis * rates).sum(axis=1)
        self._moves = responds & (self._most > TRICKLE)
        flows = now > TRICKLE
        self.proportions = np.where(flows[:, None], rates, capacity)
        """(well, phase): the rates for a basis rate of one."""
        self.proportions /= np.where(self._moves, np.where(flows, now, self._most), np.inf)[:, None]
        self.limits, self.held_by = np.full(len(rates), np.inf), np.full(len(rates), NO_HOLD)
        self.holds: list[Hold] = []
        self._inside: dict[Node, _Inside] = {}
        self._rates = rates.copy()
        for root in tree.roots:  # Producers come first, since injection may follow them.
            moved = self._moves & (root.uptime > 0)
            self._rates[moved] = 0.0
            final = self._respond(root).rates[-1]
            self._descend(root, np.inf, NO_HOLD)
            self._rates += self.proportions * final[:, None]

    def _respond(self, node: Node) -> _Response:
        """To its parent's level. Meanwhile `_rates` holds only what this root cannot move."""
        children, own = [self._respond(child) for child in node.children], node.wells[self._moves[node.wells]]
        full_at = self._most[own] / self._guides[own]
        levels = np.array(sorted({0.0}.union(full_at.tolist(), *(child.levels.tolist() for child in children))))
        rates = np.zeros((len(levels), len(self._most)))
        rates[:, own] = np.minimum(levels[:, None] * self._guides[own], self._most[own])
        for child in children:
            rates += child.at(levels)
        response, ceiling = _Response(levels, rates), None
        for total, limit in node.limits:
            weights = total.weights(self._voidage)
            totals = rates @ (weights * self.proportions).sum(axis=1) + (weights * self._rates).sum()
            if totals[-1] > limit:
                level = float(np.interp(limit, np.maximum.accumulate(totals), levels))
                ceiling = Hold(total, level) if ceiling is None or level < ceiling.level else ceiling
        if ceiling is not None:
            levels = np.append(levels[levels < ceiling.level], ceiling.level)
            rates = response.at(levels)
        above = levels
        if node.guided:
            above = (rates + (self.basis * self._rates).sum(axis=1)) @ node.uptime / self._guides[node.member]
        self._inside[node] = _Inside(ceiling, levels, above)
        return _Response(above, rates) if node.responds else _Response(np.zeros(1), rates[-1:])

    def _descend(self, node: Node, level: float, hold: int) -> None:
        inside = self._inside[node]
        if not node.responds or level >= inside.levels_above[-1]:
            level, hold = (np.inf, NO_HOLD) if inside.ceiling is None else self._add(inside.ceiling)
        elif node.guided:
            basis = self._tree.basis
            total = RateSum(basis.surface * node.uptime[:, None], basis.reservoir * node.uptime)
            own = float(np.interp(level, inside.levels_above, inside.levels))
            level, hold = self._add(Hold(total, own, hold, node.member))
        shares = level * self._guides[node.wells]
        cut = self._moves[node.wells] & (shares < self._most[node.wells])
        self.limits[node.wells[cut]], self.held_by[node.wells[cut]] = shares[cut], hold
        for child in node.children:
            self._descend(child, level, hold)

    def _add(self, hold: Hold) -> tuple[float, int]:
        """A level of zero, where the wells that do not respond pass the limit alone, answers to nothing."""
        if hold.level <= 0.0:
            return 0.0, NO_HOLD
        self.holds.append(hold)
        return hold.level, len(self.holds) - 1
