"""What OPM Flow makes of a deck, in the deck's units."""

import os
import subprocess
from functools import cached_property

import numpy as np
import resfo

# One thread, and neither a daemon nor a network for MPI's single process.
ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_btl": "self"}


class FlowRun:
    def __init__(self, program, deck, *options):
        self.folder = deck.parent / "flow"
        command = [program, str(deck), "--threads-per-process=1", f"--output-dir={self.folder}", *options]
        environment = os.environ | ENVIRONMENT | {"TMPDIR": str(deck.parent)}
        done = subprocess.run(command, env=environment, capture_output=True, text=True, errors="replace", check=False)
        assert done.returncode == 0, (done.stdout + done.stderr)[-1500:]

    def records(self, suffix):
        return [(key.strip(), array) for key, array in resfo.read(next(self.folder.glob(f"*.{suffix}")))]

    def first(self, suffix):
        return dict(reversed(self.records(suffix)))

    @cached_property
    def pore_volume(self):
        """Of all cells; zero where inactive."""
        return self.first("INIT")["PORV"].astype(float)

    @cached_property
    def transmissibilities(self):
        """By pairs of cells, each numbered among all cells."""
        init, grid, found = self.first("INIT"), self.first("EGRID"), {}
        nx, ny = grid["GRIDHEAD"][1:3]
        active = np.flatnonzero(self.pore_volume)
        # TRANZ also holds the connections that pass over inactive cells.
        below = np.array([next((b for b in active if b > a and (b - a) % (nx * ny) == 0), -1) for a in active])
        parts = [
            (active, active + 1, init["TRANX"]),
            (active, active + nx, init["TRANY"]),
            (active, below, init["TRANZ"]),
        ]
        if "NNC1" in grid:
            parts.append((grid["NNC1"] - 1, grid["NNC2"] - 1, init["TRANNNC"]))
        for part in parts:
            for a, b, value in zip(*(array.tolist() for array in part), strict=True):
                if value > 0:
                    found[min(a, b), max(a, b)] = found.get((min(a, b), max(a, b)), 0.0) + value
        return found

    @cached_property
    def summary(self):
        """By names such as TIME, FOPT and WBHP:P1."""
        specification = self.first("SMSPEC")
        rows = np.array([array for key, array in self.records("UNSMRY") if key == "PARAMS"], dtype=float)
        vectors, wells = ([word.decode().strip() for word in specification[key]] for key in ("KEYWORDS", "WGNAMES"))
        names = [
            f"{vector}:{well}" if vector[0] == "W" else vector for vector, well in zip(vectors, wells, strict=True)
        ]
        return dict(zip(names, rows.T, strict=True))
