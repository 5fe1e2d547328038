"""Rate targets that must come down for a limit's sake, though the realization that breaks it does not feel them.

A well on its pressure limit ignores its rate target. If that is so only in the realization that breaks the limit, the
others keep the target active, and no gradient says that a much lower one would help.
"""

import numpy as np

from orchestrator.case import Case
from orchestrator.case.tasks import limits
from simcore.model.arrays import Floats
from worker.limits import CUMULATIVE, FIELD_PRESSURE, RATES
from worker.tasks import Limit


def throttles_of(case: Case, limit: Limit) -> list[int]:
    """The columns of the rate controls that can only help this limit by falling."""
    rates = {column: control.well for column, control in enumerate(case.controls) if not control.target.is_pressure}
    if limit.quantity in ("bhp", FIELD_PRESSURE) and limit.sense != "equals":
        wells = set(case.injectors if limit.sense == "max" else case.producers)
        wells = wells & set(limit.wells) if limit.quantity == "bhp" else wells
    elif limit.quantity.removeprefix(CUMULATIVE) in RATES and limit.sense == "max":
        wells = set(limit.wells)
    else:
        wells = set()
    return [column for column, well in rates.items() if well in wells]


def throttled(case: Case, steps: slice, controls: Floats, edges: Floats, violations: Floats) -> Floats:
    """`controls`, (step, control), with such targets lowered until that realization feels them.

    That costs the other realizations, so it waits until none of the limit's targets that are felt can fall further.
    `edges` is each realization's `Response.effective`, and `violations` is (realization, limit, step).
    """
    lowered, unfelt = controls.copy(), edges < controls
    for number, limit in enumerate(limits(case)):
        broken = violations[:, number] > case.optimizer.tolerance
        if not broken.any() or not (columns := throttles_of(case, limit)):
            continue
        can_fall = ~unfelt & (controls > case.lower[steps])
        stuck = broken & ~can_fall[:, :, columns].any(axis=2)
        # At the edge itself a target acts for a moment only, so it goes further by the share of the violation.
        aims = edges[:, :, columns] / (1 + np.maximum(violations[:, number, :, None], 0.0))
        least = np.min(aims, axis=0, where=stuck[:, :, None] & unfelt[:, :, columns], initial=np.inf)
        lowered[:, columns] = np.minimum(lowered[:, columns], least)
    return lowered
