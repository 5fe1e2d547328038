"""The public decks against OPM Flow's recorded results, and the solver's effort on them."""

import numpy as np
import pytest

from simcore import load_deck, simulate
from simcore.simulator import Simulator
from simcore.summary import summary_table

# The most Newton and linear iterations allowed, about 15% above today's, so that a regression shows without a clock.
EFFORT = {
    "fluvial/FLUVIAL": (140, 500),
    "channels/CHANNELS": (190, 740),
    "egg/EGG": (305, 820),
    "tutorial/TUT1A": (55, 135),
    "spe1/SPE1CASE2_2P": (210, 690),
    "spe1/SPE1CASE1": (370, 1110),
    "spe1/SPE1CASE2": (410, 1170),
    "spe9/SPE9_CP": (340, 810),
    "brugge/BRUGGE_VALVES": (730, 2540),
}
# Of the field models: the last day, and the most iterations up to it.
FIRST_STEPS = {
    "drogon/model/DROGON": (301, 48, 165),
    "drogon/model/DROGON_HISTORY": (120, 56, 125),
    "norne/NORNE_ATW2013": (115, 57, 190),
}
FEATURES = [
    "aquifer_ct/2D_OW_CTAQUIFER",
    "aquifer_fetkovich/2D_FETKOVICHAQUIFER",
    "gdfile/GDFILE_MODEL_1",
    "jfunc/JFUNC-01",
    "model1/FAULTS_MODEL_1",
    "model1/MSW_MODEL_1",
    "model2/0_BASE_MODEL2",
    "model2/0A1_GRCTRL_LRAT_ORAT_BASE_MODEL2_STW",
    "model2/7_HYSTERESIS_MODEL2",
    "model6/0B_ROCKTAB_MODEL6",
    "msw_2d/2D_H__",
    "msw_3d/3D_MSW",
    "spe1_import/SPE1CASE1_IMPORT",
    "spe1_vfp/SPE1CASE1_METRIC_VFP1",
    "spe3/SPE3CASE1",
    "spe3/SPE3CASE2",
    "spe9_group/SPE9_CP_GROUP",
    "wecon_wtest/3D_WECON",
]


def run_beside_flow(data, deck, until_day=None):
    """Holds the volumes to Flow's at the half and at the end of the run. Returns the run's counts."""
    run = Simulator(load_deck(data / f"{deck}.DATA")).run(until_day=until_day)
    ours, flow = summary_table(run), np.genfromtxt(data / f"{deck}.flow.csv", delimiter=",", names=True)
    final = flow[np.abs(flow["day"] - (until_day or flow["day"][-1])).argmin()]
    allowed = {"FOPT": 0.01 * final["FOPT"], "FWPT": 0.01 * (final["FOPT"] + final["FWPT"])}
    allowed |= {name: 0.02 * final[name] for name in ("FGPT", "FWIT", "FGIT")}
    days = final["day"] * np.array([0.5, 1])
    for name, difference in allowed.items():
        found, expected = (np.interp(days, table["day"], table[name]) for table in (ours, flow))
        np.testing.assert_allclose(found, expected, rtol=0, atol=difference, err_msg=name)
    return run.counts


@pytest.mark.parametrize("deck", EFFORT)
def test_a_public_deck_matches_flow_within_its_iteration_counts(data, deck):
    counts, (newton, linear) = run_beside_flow(data, deck), EFFORT[deck]
    assert counts.cuts == 0 and counts.newton <= newton and counts.linear <= linear


@pytest.mark.parametrize("deck", FIRST_STEPS)
def test_a_field_models_first_steps_match_flow_within_their_iteration_counts(data, deck):
    day, newton, linear = FIRST_STEPS[deck]
    counts = run_beside_flow(data, deck, day)
    assert counts.cuts == 0 and counts.newton <= newton and counts.linear <= linear


@pytest.mark.parametrize("deck", FEATURES)
def test_a_deck_of_opms_regression_suite_matches_flow(data, deck):
    run_beside_flow(data, f"features/{deck}")


def test_spe9_as_dipping_blocks_gives_nearly_the_oil_of_its_corner_point_twin(data):
    """Flow joins these blocks wrongly, and gets 13% more."""
    ours = summary_table(simulate(load_deck(data / "spe9/SPE9.DATA")))
    twin = np.genfromtxt(data / "spe9/SPE9_CP.flow.csv", delimiter=",", names=True)
    assert ours["FOPT"][-1] == pytest.approx(twin["FOPT"][-1], rel=0.03)
