"""Converts a checkpoint of format 1, which named each record by the module that held its class.

It works on the JSON that `records` describes, before any record is built.
"""

from collections.abc import Callable
from typing import Any

Fields = dict[str, Any]

TAGS = {
    "orchestrator.case.records.Case": "case",
    "orchestrator.case.records.Constraint": "constraint",
    "orchestrator.case.records.Optimizer": "optimizer",
    "orchestrator.optimizers.alm.AlmState": "alm-state",
    "orchestrator.optimizers.alm_2011.Alm2011State": "alm2011-state",
    "orchestrator.optimizers.curvature.Curvature": "curvature",
    "orchestrator.optimizers.grg.GrgState": "grg-state",
    "orchestrator.optimizers.perturbation.PerturbationState": "perturbation-state",
    "orchestrator.optimizers.problem.Evaluation": "evaluation",
    "orchestrator.optimizers.problem.Penalty": "penalty",
    "orchestrator.optimizers.problem.Sensitivity": "sensitivity",
    "orchestrator.optimizers.search.SearchState": "search-state",
    "orchestrator.report.details.Details": "details",
    "orchestrator.report.details.Maps": "maps",
    "orchestrator.report.details.Production": "production",
    "orchestrator.runs.Checkpoint": "checkpoint",
    "orchestrator.runs.History": "history",
    "orchestrator.strategies.assessment.Point": "point",
    "orchestrator.strategies.assessment.Violation": "violation",
    "orchestrator.strategies.machine.Latest": "latest",
    "orchestrator.strategies.machine.Progress": "progress",
    "orchestrator.strategies.machine.State": "state",
    "orchestrator.strategies.space.Frame": "scaling",
    "simcore.model.Target": "target",
    "simcore.runs.Control": "control",
    "simcore.units.Units": "units",
    "worker.tasks.Economics": "economics",
    "worker.tasks.Source": "source",
}

_RENAMED_FIELDS = {
    "alm-state": {
        "size": "objective_scale",
        "anchor": "point_at_update",
        "stiffness": "hessian_scale",
        "ramp": "ramp_left",
        "age": "trials_since_update",
        "predicted": "predicted_gain",
    },
    "grg-state": {"size": "objective_scale"},
    "perturbation-state": {"anchor": "point_at_update"},
    "progress": {"frame": "scaling"},
    "search-state": {"opening": "next_start", "local": "method_state"},
}


def upgrade(node: Any) -> Any:
    """The same tree in today's format. Records of a later format pass unchanged."""
    if isinstance(node, list):
        return [upgrade(item) for item in node]
    if not isinstance(node, dict):
        return node
    if tag := TAGS.get(node.get("type", "")):
        node = node | {"type": tag}
        if "fields" in node:
            # A record is restructured before those within it, which so still have their old fields.
            fields = _RESTRUCTURED.get(tag, dict)(node["fields"])
            renamed = _RENAMED_FIELDS.get(tag, {})
            node["fields"] = {renamed.get(name, name): value for name, value in fields.items()}
    if "fields" in node:
        return node | {"fields": {name: upgrade(value) for name, value in node["fields"].items()}}
    return {key: upgrade(value) for key, value in node.items()}


def _state(fields: Fields) -> Fields:
    """It listed the searches that had ended on their budget. Of the last search, the failures are known too."""
    endings: dict[int, Fields] = {stage: {"on_budget": True} for stage in fields["cut_short"]}
    if fields["progress"] and (progress := fields["progress"]["fields"])["stage"] < fields["stage"]:
        last = progress["stage"]
        endings[last] = {"on_budget": last in endings, "trials": _trials(progress["search"]["fields"])}
    pairs = [[stage, _record("ending", ending)] for stage, ending in endings.items()]
    return _without(fields, "cut_short") | {"endings": {"dict": pairs}}


def _progress(fields: Fields) -> Fields:
    """Of scouting, it is only kept whether it was under way.

    The relief of a stall was `safer`: in the best point, and in the search once due.
    """
    search = fields["search"]["fields"]
    relief = None
    if relieved := search["best"]["fields"].get("safer"):
        relief = _record("relief", {"x": relieved, "due_after": search["spent"] if search.get("safer") else None})
    extras = [["stall relief", relief], ["scouting", bool(fields.get("scouting"))]]
    return _without(fields, "scouting") | {"extras": {"dict": extras}}


def _search_state(fields: Fields) -> Fields:
    return _without(fields, "failures", "safer") | {"trials": _trials(fields)}


def _alm_2011_state(fields: Fields) -> Fields:
    """Each recent merit was paired with the gain predicted since."""
    return _without(fields, "history") | {"recent_merits": [merit for merit, _ in fields["history"] or ()]}


def _trials(search: Fields) -> Fields:
    """Only the failures were counted. Every other evaluation after the first is taken for a trial."""
    return _record("trials", {"succeeded": search["spent"] - search["failures"] - 1, "failed": search["failures"]})


def _record(tag: str, fields: Fields) -> Fields:
    return {"type": tag, "fields": fields}


def _without(fields: Fields, *names: str) -> Fields:
    return {name: value for name, value in fields.items() if name not in names}


_RESTRUCTURED: dict[str, Callable[[Fields], Fields]] = {
    "alm-state": lambda fields: _without(fields, "merits"),
    "alm2011-state": _alm_2011_state,
    "evaluation": lambda fields: _without(fields, "safer"),
    "progress": _progress,
    "search-state": _search_state,
    "state": _state,
}
