"""The case file: what to optimize, on which ensemble, at what prices and under which limits."""

from orchestrator.case.records import Case, Constraint, Optimizer

__all__ = ["Case", "Constraint", "Optimizer", "load_case"]


def __getattr__(name: str) -> object:
    if name != "load_case":
        raise AttributeError(name)
    import orchestrator.case.loading as loading

    return getattr(loading, name)
