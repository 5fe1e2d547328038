"""This process's prepared simulators, and the runs that every evaluation shares: history and the fixed past."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from simcore.deck import load_deck
from simcore.model import Model
from simcore.runs import Controls, Restart, Run, Settings
from worker.cache import SizedCache
from worker.cash_flow import Series, join
from worker.heartbeat import OnDay
from worker.tasks import Source

if TYPE_CHECKING:
    from simcore.simulator import Simulator


@dataclass(frozen=True, eq=False)
class Past:
    series: Series
    restart: Restart


# Sizes are in cells. A past is some hundred bytes a cell, and far dearer to remake than a simulator.
_simulators: SizedCache["Simulator"] = SizedCache(400_000)
_LARGE_CELLS, _LARGE_WEIGHT = 5_000, 5
"""Preparing a small model takes a third as long as running it. A large one hardly gains, so fewer of those are kept."""
_inspected: SizedCache[Model] = SizedCache(500_000)
_pasts: SizedCache[Past] = SizedCache(2_000_000)


def keep_model(source: Source, model: Model | None) -> None:
    """Save a model that was just read for its first task. None forgets the one that was saved."""
    files = source.deck, source.overrides
    _inspected.take(files)
    if model:
        _inspected.put(files, model, len(model.grid.index))


def take_model(source: Source) -> Model:
    """The one that was saved, or else read anew."""
    files = source.deck, source.overrides
    return _inspected.take(files) or load_deck(*files)


def find_simulator(source: Source, settings: Settings) -> "Simulator":
    from simcore.simulator import Simulator

    key = source, settings
    simulator = _simulators.take(key) or Simulator(take_model(source), settings)
    cells = len(simulator.model.grid.index)
    _simulators.put(key, simulator, cells * (_LARGE_WEIGHT if cells > _LARGE_CELLS else 1))
    return simulator


def recall_past(source: Source, simulator: "Simulator", controls: Controls, step: int, on_day: OnDay) -> Past | None:
    """The run up to the start of a control step; None if that is day 0."""
    day = float(controls.days[step])
    if day == 0:
        return None
    acted = (controls.controls, controls.values[:step].tobytes()) if step else ()
    key = source, simulator.settings, controls.days.tobytes(), acted
    past = _pasts.take(key)
    if past is None:
        history = recall_past(source, simulator, controls, 0, on_day) if step else None
        run = simulator.run(controls, start=history.restart if history else None, until_day=day, on_day=on_day)
        past = Past(extend(history, run), run.restart)
    _pasts.put(key, past, len(simulator.model.grid.index) + past.series.values.size // 10)
    return past


def extend(past: Past | None, run: Run) -> Series:
    series = Series(run.wells, run.day, run.length, run.control_step, run.values, run.field_pressure)
    return join([past.series, series]) if past else series
