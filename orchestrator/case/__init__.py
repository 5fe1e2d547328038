"""The case file: what to optimize, on which ensemble, at what prices and under which limits."""

from orchestrator.case.loading import load_case
from orchestrator.case.records import Case, Constraint, Optimizer

__all__ = ["Case", "Constraint", "Optimizer", "load_case"]
