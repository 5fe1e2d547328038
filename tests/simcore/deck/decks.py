"""A small deck whose sections the tests replace or add to."""

import numpy as np

NX, NY, NZ = 5, 4, 4
CELLS = NX * NY * NZ
BLOCKS = "DX\n 80*100 /\nDY\n 80*80 /\nDZ\n 20*4 20*6 20*5 20*8 /\nTOPS\n 20*2000 /\n"
SWOF_ROWS = " 0.15 0 1 0.8\n 0.25 0 0.7 0.4\n 0.45 0.1 0.25 0.2\n 0.65 0.35 0.03 0.1\n 0.8 0.6 0 0.05\n 1 1 0 0 /\n"
SWOF = "SWOF\n" + SWOF_ROWS
SGOF = "SGOF\n 0 0 1 0\n 0.05 0 0.8 0.02\n 0.3 0.15 0.2 0.08\n 0.65 0.6 0 0.2\n 0.85 0.9 0 0.3 /\n"
WATER = "PVTW\n 200 1.02 4e-5 0.4 0 /\nDENSITY\n 830 1020 0.9 /\nROCK\n 200 5e-5 /\n"
DEAD_OIL = "PVDO\n 50 1.12 1.8\n 200 1.10 2.0\n 450 1.075 2.4 /\n"
PVDG = "PVDG\n 20 0.06 0.013\n 100 0.0115 0.016\n 200 0.0056 0.021\n 300 0.004 0.026\n 500 0.003 0.034 /\n"
PVTO = """PVTO
 10 20 1.06 2.0 /
 30 60 1.11 1.65 /
 50 100 1.16 1.4
    300 1.125 1.68 /
 65 130 1.2 1.26 /
 80 160 1.24 1.14 /
 100 200 1.29 1.0 /
 125 250 1.355 0.89 /
 150 300 1.42 0.8
     400 1.395 0.88
     500 1.373 0.97 /
/
"""
WELLS = """WELSPECS
 'P1' 'G' 5 4 1* 'OIL' /
 'I1' 'G' 1 1 1* 'WATER' /
/
COMPDAT
 'P1' 2* 1 3 'OPEN' 2* 0.2 /
 'I1' 2* 2 4 'OPEN' 2* 0.2 /
/
"""
CONTROLS = "WCONPROD\n 'P1' 'OPEN' 'BHP' 5* 170 /\n/\nWCONINJE\n 'I1' 'WATER' 'OPEN' 'RATE' 400 1* 320 /\n/\n"
STEPS = "TSTEP\n 20*5 /\n"
BLACK_OIL = {
    "runspec": "GAS\nDISGAS\n",
    "pvt": WATER + PVTO + PVDG,
    "curves": SWOF + SGOF,
    "solution": "EQUIL\n 2004 200 2020 0 2004 0 0 0 0 /\n",
}


def array(name, values):
    return name + "\n" + "".join(f" {value:.9g}\n" for value in np.ravel(values)) + "/\n"


def connections(model):
    """Transmissibilities in the deck's unit, by pairs of cells that are numbered among all cells."""
    grid = model.grid
    pairs = map(tuple, np.sort(grid.index[grid.neighbours]).tolist())
    return dict(zip(pairs, (grid.transmissibility / model.units.transmissibility).tolist(), strict=True))


def scatter(name, low, high):
    """Values that differ from cell to cell, and depend on the name alone."""
    return array(name, np.random.default_rng(list(name.encode())).uniform(low, high, CELLS).round(4))


ROCK = scatter("PORO", 0.1, 0.3) + scatter("PERMX", 50, 500) + scatter("PERMY", 50, 300) + scatter("PERMZ", 5, 50)


def deck(
    *,
    runspec="",
    phases="OIL\nWATER",
    units="METRIC",
    geometry=BLOCKS,
    rock=ROCK,
    grid="",
    edit="",
    pvt=WATER + DEAD_OIL,
    curves=SWOF,
    props="",
    regions="",
    solution="EQUIL\n 2000 200 2020 0 4* 0 /\n",
    wells=WELLS,
    schedule=CONTROLS + STEPS,
):
    return (
        f"RUNSPEC\nTITLE\nA small field\nDIMENS\n {NX} {NY} {NZ} /\n{phases}\n{units}\n{runspec}"
        "START\n 1 JAN 2030 /\nWELLDIMS\n 9 20 3 9 /\nUNIFOUT\n"
        f"GRID\nINIT\n{geometry}{rock}{grid}{'EDIT' * bool(edit)}\n{edit}"
        f"PROPS\n{pvt}{curves}{props}REGIONS\n{regions}SOLUTION\n{solution}RPTRST\n BASIC=2 /\n"
        "SUMMARY\nFOPT\nFWPT\nFGPT\nFWIT\nFGIT\nWOPT\n/\nWWPT\n/\nWWIT\n/\nWBHP\n/\n"
        f"SCHEDULE\n{wells}{schedule}END\n"
    )


def corner_points(*, slant=0.0, throw=0.0, scissors=0.0, thickness=(4, 6, 5, 8), gap=0.0):
    """Folded layers, with a fault after i = 2 and one after j = 2. `scissors` makes the throw vary along them."""
    j, i = np.mgrid[: NY + 1, : NX + 1]
    x, y = 100.0 * i + 7 * j + 3 * np.sin(i * j), 80.0 * j + 2 * i**2
    pillars = np.stack([x, y, 0 * x + 1950, x + slant * (20 + 3 * j), y + slant * (2 * i - 9), 0 * x + 2100], axis=-1)
    j, i = np.mgrid[: 2 * NY, : 2 * NX]
    pj, pi = (j + 1) // 2, (i + 1) // 2
    roof = 2000 + 1.5 * pi + np.sin(pi + 2 * pj)
    roof += (i >= 4) * (throw + scissors * (pj - 1.7)) + (j >= 4) * (scissors * (2.4 - pi) - throw / 2)
    heights = np.array([np.broadcast_to(h, (NY, NX)).repeat(2, 0).repeat(2, 1) for h in thickness]) * (1 + 0.04 * pj)
    floors = roof + heights.cumsum(axis=0) + gap * (np.arange(NZ) >= 2)[:, None, None]
    return array("COORD", pillars) + array("ZCORN", np.stack([floors - heights, floors], axis=1))
