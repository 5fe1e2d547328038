"""The wells as the kernels see them.

A well is a node like a cell. Its unknowns are the bottom-hole pressure and the water and gas fractions of the mixture
in its bore, which matter only in cross-flow. At every assembly they are solved exactly for the cells' state. The
forward run records each well's mode and pressure, and the adjoint replays them. Rates are positive out of the
reservoir.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simcore.linear.pattern import Indices
from simcore.model.arrays import Floats, Ints
from simcore.model.wells import Target

BHP, INJECTION_RATE, OIL_RATE, WATER_RATE, GAS_RATE, LIQUID_RATE, RESERVOIR_RATE, THP = map(int, Target)
CLOSED, SHUT, STALLED = -1, -2, -3
"""Modes beside the targets: at no net rate because of a pressure limit; cut off from the reservoir; and, only on the
way to a solution, unable to flow against its tubing-head limit and held at the rate that comes nearest."""
RATE_LIMITS = slice(INJECTION_RATE, RESERVOIR_RATE + 1)
NO_TABLE = -1
PRODUCER = -1
ROUNDING = 1e-5
"""A reverse drawdown under this many pascals counts as none, so that a well at zero rate has one-sided derivatives."""
SEEPAGE = 2e4
"""Pascals added to each drawdown for the bore's mixture, which keeps the head smooth as a well's rate goes to zero."""

# The columns of `WellFlow.result`, after the three phases' rates.
RESULT_VOIDAGE, RESULT_BHP, RESULTS = 3, 4, 5
# A connection's dual numbers in `WellFlow.inflow`, after the three phases' rates for a unit drawdown. The three
# volumes are those of a surface unit in the cell.
POTENTIAL, TOTAL_MOBILITY, WATER_VOLUME, OIL_VOLUME, GAS_VOLUME, INFLOW_RS, INFLOW_RV, INFLOW_SLOTS = range(3, 11)
# The columns of `Connections.links`.
LINK_CELL, LINK_UPPER, LINK_LOWER = range(3)
# The equations of a well's node.
CONTROL_ROW, WATER_ROW, GAS_ROW = range(3)
# The axes of a lift table, and the sums of a well's rates that it is entered with.
FLOW_AXIS, THP_AXIS, WATER_AXIS, GAS_AXIS = range(4)
FLOW_SUM, WATER_NUMERATOR, WATER_DENOMINATOR, GAS_NUMERATOR, GAS_DENOMINATOR = range(5)


class LiftTables(NamedTuple):
    """Each at one lift quantity, and padded to the size of the largest."""

    sizes: Ints
    """(table, axis)."""
    axes: Floats
    """(table, axis, point)."""
    sums: Floats
    """(table, sum, 4): the weights of the three rates."""
    pressures: Floats
    """(table, flow, tubing-head pressure, water ratio, gas ratio)."""


class Connections(NamedTuple):
    """Every connection that a well ever has."""

    start: Indices
    """(well + 1,)."""
    links: Indices
    """(connection, 3): its cell, and its places in the two triangles of the matrix."""
    typical_factor: Floats


class WellSettings(NamedTuple):
    """The wells during one time step."""

    open: NDArray[np.bool_]
    injects: Ints
    """A phase, or PRODUCER."""
    crossflow: NDArray[np.bool_]
    efficiency: Floats
    """The share of the time that a well flows. Its own equations and results are for that time."""
    limits: Floats
    """(well, Target), infinite where there is none."""
    observed: Floats
    """(well, 4): surface rates whose reservoir volume is the well's limit, in history. Otherwise zero."""
    factor: Floats
    """(connection,), zero when closed."""
    sequence: Ints
    """In each well's range: its open connections from heel to toe, and then -1."""
    descent: Floats
    """(connection,): its depth below the one before it, or below the well's reference depth."""
    lift_table: Ints
    """Its place in `LiftTables`, or NO_TABLE."""
    below_datum: Floats
    """The well's reference depth, less that of its lift table."""
    controlled: NDArray[np.bool_]
    """Whether a user's control holds it, so that no group and no rule cuts it back."""
    on_test: NDArray[np.bool_]
    """Whether it stays open only if it passes a test at the step's start."""
    duration: float = 0.0
    """Of the time step, in a run with well tests."""


class WellFlow(NamedTuple):
    """What an assembly finds."""

    mode: Ints
    result: Floats
    """(well, 5)."""
    inflow: Floats
    """(connection, slot, 4): the cell as the well sees it."""
    by_cell: Floats
    """(connection, 3, 4): the phases' rates, with derivatives by the cell's unknowns."""
    by_well: Floats
    """The same, with derivatives by the well's unknowns."""
    rows: Floats
    """(well, 3, 4): each equation's derivatives by the well's three rates; in the first, lane 3 is by the target."""


class OperatingPoints(NamedTuple):
    """Where the wells stood at the end of a time step."""

    mode: Ints
    bhp: Floats
    segments: Floats
    """The unknowns of all segments."""
    sharing: Any = None
    """The `groups.sharing.Sharing` of the limits that held any group."""


def changes_in_kind(before: Any, mode: Any) -> Any:
    """For modes, or arrays of them: whether the pressure system is another, which outdates its coarse operators."""
    by_pressure, by_pressure_before = (mode == BHP) | (mode == THP), (before == BHP) | (before == THP)
    return (by_pressure != by_pressure_before) | ((mode == SHUT) != (before == SHUT))


def any_changes_in_kind(before: Ints, modes: Ints) -> bool:
    return before.tobytes() != modes.tobytes() and bool(changes_in_kind(before, modes).any())


def empty_well_flow(wells: int, connections: int) -> WellFlow:
    by_cell, by_well = np.zeros((2, connections, 3, 4))
    inflow = np.zeros((connections, INFLOW_SLOTS, 4))
    return WellFlow(np.full(wells, SHUT), np.zeros((wells, RESULTS)), inflow, by_cell, by_well, np.zeros((wells, 3, 4)))
