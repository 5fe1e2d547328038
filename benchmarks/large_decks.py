"""The large decks that the speed table makes for itself."""

import re
from pathlib import Path

import numpy as np

import simcore
from simcore.model.arrays import Floats

LAYER_SPLIT = [3, 2, 3, 2, 3, 2, 3]
"""With each column cut in four, this gives Egg 10.3 times its cells."""


def refine_egg(deck: Path) -> Path:
    """Rewrite a copy of the Egg deck on a finer grid, with the same rock, wells and time steps."""
    grid = simcore.load_deck(deck).grid
    thickness = np.repeat(4 / np.array(LAYER_SPLIT), LAYER_SPLIT)
    nx, ny, nz = 2 * grid.shape[0], 2 * grid.shape[1], len(thickness)
    permeability = np.zeros(np.prod(grid.shape))
    permeability[grid.index] = grid.permeability[:, 0] / simcore.units.MILLIDARCY
    permeability = permeability.reshape(grid.shape[::-1]).repeat(LAYER_SPLIT, 0).repeat(2, 1).repeat(2, 2).ravel()
    arrays = {
        "DX": [f"{nx * ny * nz}*4"],
        "DY": [f"{nx * ny * nz}*4"],
        "DZ": [f"{nx * ny}*{dz}" for dz in thickness],
        "TOPS": [f"{nx * ny}*4000"],
        "PORO": [f"{nx * ny * nz}*0.2"],
        "ACTNUM": (permeability > 0).astype(int).astype(str),
        "PERMX": [f"{k:.5g}" for k in permeability],
    }
    section = "GRID\n" + "".join(f"{name}\n" + "\n".join(values) + " /\n" for name, values in arrays.items())
    section += "COPY\nPERMX PERMY /\nPERMX PERMZ /\n/\nMULTIPLY\nPERMZ 0.1 /\n/\nPROPS"
    text = re.sub(r"(?ms)^GRID\b.*?^PROPS", section, deck.read_text())
    text = re.sub(r"60 60 7", f"{nx} {ny} {nz}", text)
    text = re.sub(r"('1'\s+)(\d+)\s+(\d+)", lambda m: f"{m[1]}{2 * int(m[2])} {2 * int(m[3])}", text)
    deck.write_text(re.sub(r"1\s+7 'OPEN'", f"1 {nz} 'OPEN'", text))
    return deck


def write_faulted_field(deck: Path, spe9: Path, shape: tuple[int, int, int] = (200, 100, 50)) -> Path:
    """SPE9's fluids and wells in a corner-point grid with a fault every 20 cells. Every value is written out."""
    (nx, ny, nz), random = shape, np.random.default_rng(0)
    y, x = 100.0 * np.mgrid[: ny + 1, : nx + 1]
    pillars = np.stack([x, y, 0 * x + 8_000, x, y, 0 * x + 11_000], axis=-1)
    i, j, k = ((np.arange(2 * n) + 1) // 2 for n in shape)
    throw = 11.0 * (np.arange(2 * nx) // 40 % 2)
    depths = 9_000 + 8.0 * k[:, None, None] + 60 * np.sin(j / 20)[:, None] + 3.0 * i + throw
    porosity = random.uniform(0.05, 0.3, nx * ny * nz)
    arrays = {"COORD": pillars, "ZCORN": depths, "PORO": porosity, "NTG": random.uniform(0.5, 1, porosity.size)}
    arrays |= {"PERM" + axis: 10 ** (10 * porosity) * random.uniform(0.5, 1, porosity.size) for axis in "XYZ"}
    with deck.with_name("GRID.INC").open("w") as file:
        for name, values in arrays.items():
            file.write(f"{name}\n")
            np.savetxt(file, _in_lines(values), fmt="%.3f")
            file.write("/\n")
    text = re.sub(r"(?ms)^GRID\b.*?^PROPS", "GRID\nINCLUDE\n GRID.INC /\nPROPS", spe9.read_text())
    deck.write_text(re.sub(r"24\s+25\s+15", f"{nx} {ny} {nz}", text, count=1))
    return deck


def _in_lines(values: Floats) -> Floats:
    return values.reshape(-1, max(n for n in range(1, 11) if values.size % n == 0))
