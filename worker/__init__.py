"""One task per realization: controls and multipliers in; NPV, constraint values and a gradient out.

The orchestrator reaches the simulator only through the names here. They load on first use, so that reading a
case never imports numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from simcore.text import read_text

    from simcore import compile_kernels, simulate
    from simcore.deck import load_deck
    from simcore.errors import ConvergenceError, InputError
    from simcore.model import Floats, Model, Phase, Target
    from simcore.runs import Control, Controls, Output, Settings
    from simcore.units import DAY, Units
    from worker.evaluation import evaluate
    from worker.models import Inspection, inspect
    from worker.tasks import Adjoint, Detail, Economics, Failure, Goal, Limit, Outcome, Source, Success, Task

__all__ = [
    "Adjoint", "Control", "Controls", "ConvergenceError", "Detail", "Economics", "Failure", "Floats", "Goal",
    "InputError", "Inspection", "Limit", "Model", "Outcome", "Output", "Phase", "Settings", "Source", "Success",
    "Target", "Task", "Units", "DAY", "compile_kernels", "evaluate", "inspect", "load_deck", "read_text", "simulate",
]  # fmt: skip

# Lightest first: a name comes from the first of these that has it.
_HOMES = (
    "simcore.errors",
    "simcore.text",
    "simcore.units",
    "simcore.model",
    "simcore.runs",
    "worker.tasks",
    "simcore.deck",
    "simcore",
    "worker.models",
    "worker.evaluation",
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        for home in map(import_module, _HOMES):
            if hasattr(home, name):
                return getattr(home, name)
    raise AttributeError(f"module 'worker' has no attribute {name!r}")
