"""The calls that other programs use. The reader and the compiler load only when they are first needed."""

from collections.abc import Callable
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from simcore.model import Model
from simcore.model.arrays import Floats
from simcore.model.checksum import checksum
from simcore.runs import Controls, Run, Settings

if TYPE_CHECKING:
    from simcore.simulator import Simulator


def load_deck(path: str | PathLike[str], realization: str | PathLike[str] | None = None) -> Model:
    """Read a deck. A file in the `realization` folder replaces the INCLUDE of the same relative path."""
    from simcore import deck

    return deck.load_deck(Path(path), None if realization is None else Path(realization))


def simulate(model: Model, controls: Controls | None = None, settings: Settings | None = None) -> Run:
    """Run the deck as written, or with `controls` in force from their first day to their last."""
    return _simulator(model, settings).run(controls)


def value_and_gradient(
    model: Model,
    controls: Controls,
    objective: Callable[[Run], tuple[float, Floats]],
    settings: Settings | None = None,
) -> tuple[float, Floats]:
    """An objective's value, and its derivative by `controls.values`, from one forward and one adjoint run.

    `objective(run)` returns its value and its derivative by `run.values`, an array (time step, well, Output).
    """
    simulator = _simulator(model, settings)
    run = simulator.run(controls, record=True)
    value, sensitivity = objective(run)
    return float(value), simulator.gradient(run, sensitivity)


def compile_kernels(has_gas: bool, *, quiet: bool = False) -> None:
    """Make sure that the compiled kernels are in the cache, so that processes started later only load them."""
    from simcore.warm_up import warm_up

    warm_up(has_gas, quiet)


def _simulator(model: Model, settings: Settings | None) -> "Simulator":
    """A model is prepared once, and again whenever the caller has edited one of its arrays in place."""
    return _prepare(model, settings, checksum(model))


@lru_cache(maxsize=2)
def _prepare(model: Model, settings: Settings | None, content: str) -> "Simulator":
    from simcore.simulator import Simulator

    return Simulator(model, settings)
