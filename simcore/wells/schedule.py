"""The deck's wells as arrays for each report step, and the same under the user's controls."""

from copy import deepcopy
from typing import NamedTuple

import numpy as np

from simcore.errors import InputError
from simcore.model import Model
from simcore.model.arrays import Floats, Ints
from simcore.model.fluid import Phase
from simcore.model.units import DAY
from simcore.model.wells import Target, WellSetting
from simcore.runs import Controls
from simcore.wells.lift_tables import TablePacker
from simcore.wells.records import NO_TABLE, PRODUCER, RATE_LIMITS, Connections, WellSettings


class Rules(NamedTuple):
    """Which of them a deck has anywhere."""

    scalings: bool
    cutbacks: bool
    tests: bool
    deaths: bool
    groups: bool


def _rules(model: Model) -> Rules:
    settings = {id(setting): setting for step in model.schedule for setting in step.wells if setting}.values()
    return Rules(
        scalings=any(connection.scalings for setting in settings for connection in setting.connections),
        cutbacks=any(setting.cutback for setting in settings),
        tests=any(setting.retest for setting in settings),
        deaths=any(setting.thp_limit or setting.retest for setting in settings),
        groups=any(step.groups for step in model.schedule),
    )


class WellSchedule:
    def __init__(self, model: Model, gas_unit: float) -> None:
        self.model, self.gas_unit = model, gas_unit
        self.rules, count = _rules(model), len(model.wells)
        # Each well's connections over the whole schedule, with the largest factor that they take.
        factors: list[dict[int, float]] = [{} for _ in range(count)]
        seen: list[WellSetting | None] = [None] * count
        for step in model.schedule:
            for well, setting in enumerate(step.wells):
                if setting is not None and setting is not seen[well]:
                    seen[well] = setting
                    measured = {s: None for connection in setting.connections for s in connection.scalings}
                    for connection in (*setting.connections, *(c for s in measured for c in s.connections)):
                        factors[well][connection.cell] = max(connection.factor, factors[well].get(connection.cell, 0))
        self.start = np.cumsum([0, *map(len, factors)])
        self.owner = np.repeat(np.arange(count), np.diff(self.start))
        self.cell = np.array([cell for well in factors for cell in well], np.int64)
        self._typical = np.array([factor for well in factors for factor in well.values()], float)
        self.number = {key: c for c, key in enumerate(zip(self.owner.tolist(), self.cell.tolist(), strict=True))}
        self.settings: list[WellSettings] = []
        self._tables = TablePacker(gas_unit)
        self._pack()
        self.lift_tables = self._tables.packed()

    def connections(self, links: Ints) -> Connections:
        return Connections(self.start.astype(np.uint32), links.astype(np.uint32), self._typical)

    def idle(self) -> WellSettings:
        """All wells shut."""
        wells, connections = len(self.start) - 1, len(self.cell)
        return WellSettings(
            open=np.zeros(wells, bool),
            injects=np.full(wells, PRODUCER),
            crossflow=np.zeros(wells, bool),
            efficiency=np.ones(wells),
            limits=np.full((wells, len(Target)), np.inf),
            observed=np.zeros((wells, 4)),
            factor=np.zeros(connections),
            sequence=np.full(connections, -1),
            descent=np.zeros(connections),
            lift_table=np.full(wells, NO_TABLE),
            below_datum=np.zeros(wells),
            controlled=np.zeros(wells, bool),
            on_test=np.zeros(wells, bool),
        )

    def _pack(self) -> None:
        settings, previous = self.idle(), (None,) * len(self.model.wells)
        for step in self.model.schedule:
            changed = [well for well, setting in enumerate(step.wells) if setting is not previous[well]]
            if changed:
                settings = deepcopy(settings)
            for well in changed:
                if setting := step.wells[well]:
                    self._write(settings, well, setting)
            self.settings.append(settings)
            previous = step.wells  # type: ignore[assignment]

    def _write(self, settings: WellSettings, well: int, setting: WellSetting) -> None:
        settings.open[well], settings.crossflow[well] = setting.open, setting.crossflow
        settings.injects[well] = PRODUCER if setting.injects is None else setting.injects
        settings.efficiency[well], settings.limits[well] = setting.efficiency, np.inf
        settings.limits[well, Target.BHP] = setting.bhp_limit
        settings.lift_table[well] = NO_TABLE
        if table := setting.lift_table:
            settings.lift_table[well] = self._tables.place(table, setting.lift_quantity)
            settings.below_datum[well] = setting.reference_depth - table.datum
            settings.limits[well, Target.THP] = setting.thp_limit or np.inf
        for target, rate in setting.rate_limits:
            limit = rate / self.gas_unit if _is_gas(target, settings.injects[well]) else rate
            settings.limits[well, target] = min(limit, settings.limits[well, target])
        water, oil, gas = setting.observed_rates or (0.0, 0.0, 0.0)
        settings.observed[well, :3] = water, oil, gas / self.gas_unit
        own = slice(self.start[well], self.start[well + 1])
        settings.factor[own], settings.sequence[own], settings.descent[own] = 0.0, -1, 0.0
        above = setting.reference_depth
        for k, connection in enumerate(setting.connections, own.start):
            c = self.number[well, connection.cell]
            settings.factor[c], settings.sequence[k], settings.descent[c] = (
                connection.factor,
                c,
                connection.depth - above,
            )
            above = connection.depth


def _is_gas(target: Target, injects: int) -> bool:
    return target == Target.GAS_RATE or (target == Target.INJECTION_RATE and injects == Phase.GAS)


class ControlledWells:
    """Lays `controls` over the deck's settings."""

    def __init__(self, model: Model, gas_unit: float, controls: Controls) -> None:
        numbers = {well.name: number for number, well in enumerate(model.wells)}
        names = [control.well for control in controls.controls]
        if unknown := [name for name in names if name not in numbers]:
            raise InputError(f"The deck has no well {unknown[0]!r}. Its wells are {', '.join(numbers)}.")
        controls.require_one_each()
        if odd := [control for control in controls.controls if control.opens not in ("always", "deck")]:
            raise InputError(f"Well {odd[0].well!r} has opens={odd[0].opens!r}. Give 'always' or 'deck'.")
        self.values = np.asarray(controls.values, float)
        if self.values.shape != (len(controls.days) - 1, len(names)):
            raise InputError(
                f"The control values have the shape {self.values.shape}. "
                f"Give one row for each of {len(controls.days) - 1} steps, and a column for each of {len(names)} wells."
            )
        if not (np.isfinite(self.values).all() and (self.values >= 0).all()):
            raise InputError("A control value is negative or not finite. Give rates and pressures of zero or more.")
        self._model, self._gas_unit, self._controls = model, gas_unit, controls.controls
        self.wells = np.array([numbers[name] for name in names], np.int64)
        self.targets = np.array([control.target for control in controls.controls], np.int64)
        self._deck: WellSettings | None = None

    def settings(self, deck: WellSettings, report_step: int, control_step: int) -> tuple[WellSettings, Floats]:
        """The settings in force, and each control's unit in the kernels' units: zero where it does not act."""
        if deck is not self._deck:
            self._deck, (self._base, self._unit) = deck, self._prepare(deck, report_step)
            self._in_force = -1, self._base
        if self._in_force[0] != control_step:
            limits, acts = self._base.limits.copy(), self._unit > 0
            limits[self.wells[acts], self.targets[acts]] = (self.values[control_step] * self._unit)[acts]
            self._in_force = control_step, self._base._replace(limits=limits)
        return self._in_force[1], self._unit

    def reopened(self, report_step: int) -> list[int]:
        """The wells that their controls open even where an economic limit has closed them."""
        settings = self._model.schedule[report_step].wells
        pairs = zip(self.wells.tolist(), self._controls, strict=True)
        return [well for well, control in pairs if (setting := settings[well]) and control.reopens(setting)]

    def _prepare(self, deck: WellSettings, report_step: int) -> tuple[WellSettings, Floats]:
        units, step = self._model.units, self._model.schedule[report_step]
        is_open, limits, observed = deck.open.copy(), deck.limits.copy(), deck.observed.copy()
        unit, controlled = np.zeros(len(self.wells)), deck.controlled.copy()
        for k, (well, control) in enumerate(zip(self.wells, self._controls, strict=True)):
            target, setting = control.target, step.wells[well]
            if setting is None or not control.acts_on(setting):
                continue
            control.check_target(setting, step.end / DAY)
            is_open[well], limits[well, RATE_LIMITS], observed[well], controlled[well] = True, np.inf, 0.0, True
            if control.thp_limit is not None:
                limits[well, Target.THP] = control.thp_limit * units.pressure
            if control.bhp_limit is not None:
                limits[well, Target.BHP] = control.bhp_limit * units.pressure
            if target.is_pressure:
                unit[k] = units.pressure
            elif _is_gas(target, deck.injects[well]):
                unit[k] = units.gas / self._gas_unit / DAY
            else:
                unit[k] = (units.reservoir if target == Target.RESERVOIR_RATE else units.liquid) / DAY
        return deck._replace(open=is_open, limits=limits, observed=observed, controlled=controlled), unit
