"""Rate targets that a realization past a limit does not feel, since its wells are on their pressure limits."""

from dataclasses import replace

import numpy as np
import pytest

from orchestrator.case.records import Constraint
from orchestrator.strategies.throttles import throttled


def limited(case, quantity, wells, combine="each", **sides):
    bounds = {side: np.full(case.steps, bound) for side, bound in sides.items()}
    return replace(case, constraints=(Constraint(quantity, wells, combine, **bounds),))


@pytest.mark.parametrize(
    ("quantity", "wells", "side", "others", "expected"),
    [
        ("bhp", ("INJ2",), "max", 160.0, 80.0),
        ("bhp", ("INJ2",), "min", 160.0, 160.0),
        ("field_pressure", ("FIELD",), "max", 160.0, 160.0),
        ("field_pressure", ("FIELD",), "max", 0.0, 80.0),
        ("field_pressure", ("FIELD",), "min", 0.0, 160.0),
        ("injection_rate", ("INJ1", "INJ2"), "max", 0.0, 80.0),
    ],
)
def test_a_target_falls_only_where_that_helps_and_no_other_can(field, quantity, wells, side, others, expected):
    """In the first step of the second realization, INJ2 reaches 100 and the limit is broken by a quarter."""
    case = limited(field(), quantity, wells, "sum" if len(wells) > 1 else "each", **{side: 1.0})
    controls = case.initial.copy()
    controls[:, [0, 2, 3, 4]] = others
    edges, violations = np.array([controls, controls]), np.zeros((2, 1, case.steps))
    edges[1, :, 1], violations[1, 0, 0] = 100.0, 0.25
    lowered = throttled(case, slice(None), controls, edges, violations)
    controls[0, 1] = expected
    assert lowered == pytest.approx(controls)


def test_a_ceiling_below_the_injectors_own_pressure_limit_is_met(field, solve):
    case = field(max_evaluations=40)
    controls = tuple(replace(own, bhp_limit=300.0) if own.bhp_limit else own for own in case.controls)
    assert solve(limited(replace(case, controls=controls), "bhp", case.injectors, max=260.0)).best.feasible
