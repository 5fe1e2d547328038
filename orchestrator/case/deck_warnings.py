"""Warnings about what a case takes from its deck's own plans. They are asked of every realization."""

from collections import defaultdict
from collections.abc import Iterator

from orchestrator.case.document import Place
from orchestrator.case.records import Case
from orchestrator.wording import names
from simcore.model.fluid import Phase
from simcore.model.wells import Target
from simcore.runs import Control
from worker.plans import INSTANT_DAYS, Plans, WellPlan

_WATCHED_BY_WECON = ("wor", "water_cut", "gor")


def against_the_deck(case: Case, plans: Plans) -> Iterator[tuple[Place, str]]:
    if case.days[0] < plans.history_end - INSTANT_DAYS:
        message = f"the deck's history runs to {case.when(plans.history_end)}, so the controls rewrite the past."
        yield ("schedule", "start_date" if case.on_calendar else "start_day"), message
    limited = defaultdict(set)
    for constraint in case.constraints:
        for well in constraint.wells:
            limited[well].add(constraint.quantity)
    wells = defaultdict(list)
    for control in case.controls:
        for wording in _overridden(case, control, plans.wells[control.well], limited[control.well]):
            wells[wording].append(control.well)
    for wording, alike in wells.items():
        yield ("controls",), wording.replace("{wells}", names(alike))


def describe_roles(roles: frozenset[Phase | None]) -> str:
    words = sorted("produces" if role is None else f"injects {role.name.lower()}" for role in roles)
    return " and ".join(words) or "is not drilled"


def _overridden(case: Case, control: Control, plan: WellPlan, limited: set[str]) -> Iterator[str]:
    """Sentences about one well, with `{wells}` in place of its name. `limited` is what the constraints limit on it."""
    for target in sorted(plan.rate_limits - {control.target}):
        if (quantity := target.name.lower()) not in limited:
            yield f"the deck's {quantity} limit on {{wells}} is dropped. To keep it, add a constraint."
    if plan.has_economic_limits and limited.isdisjoint(_WATCHED_BY_WECON):
        yield "the deck's economic limits (WECON) on {wells} are dropped. To keep them, add a constraint."

    has_floor = control.target.is_pressure or control.bhp_limit is not None or control.thp_limit is not None
    if plan.lacks_pressure_floor and not has_floor and limited.isdisjoint(("bhp", "thp")):
        yield (
            "the deck gives {wells} no pressure limit, so the result may draw the bottom hole down to one atmosphere. "
            "Set bhp_limit to what the well can be lifted at."
        )

    if plan.has_group_limits:
        yield (
            "{wells}: a controlled well counts toward its groups' limits (GCONPROD, GCONINJE), but only the other "
            "wells are cut back to meet them. Where those cannot, add a constraint."
        )

    if control.opens == "deck" and not plan.flowing_roles:
        yield '{wells}: the deck never opens it in the control steps, so with opens = "deck" the control cannot act.'
    elif control.opens == "always" and plan.closed_from is not None:
        yield (
            f"the deck has {{wells}} shut on {case.when(plan.closed_from)}, but the control overrides that and opens "
            'it. To keep the deck\'s drilling dates and planned shut-ins, set opens = "deck".'
        )

    roles = plan.flowing_roles if control.opens == "deck" else plan.roles
    if control.phase:
        return
    if len(roles) > 1 and None in roles:
        yield (
            f"{{wells}} changes type in the control steps: it {describe_roles(roles)}, and one control serves both. "
            "Give min and max by step, with a step that ends at the change, or leave the well to the deck."
        )
    elif len(roles) > 1 and control.target == Target.INJECTION_RATE:
        yield (
            f"{{wells}} changes phase in the control steps: it {describe_roles(roles)}, and one injection_rate serves "
            "both, in different units. Give it a table for each `phase`, or control it by reservoir_rate or bhp."
        )
