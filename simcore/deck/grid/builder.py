"""The GRID and EDIT sections: active cells, pore volumes and transmissibilities."""

from math import prod

import numpy as np

from simcore.deck.grid.aquifers import NumericalAquifers
from simcore.deck.grid.arrays import Arrays, Mask
from simcore.deck.grid.blocks import BlockGeometry
from simcore.deck.grid.connections import Connections, are_neighbours
from simcore.deck.grid.corners import Geometry, read_geometry
from simcore.deck.grid.geometry import TOUCHING, Contacts, in_series
from simcore.deck.grid.multipliers import apply_fault_multipliers, pore_volume_factors, region_factors
from simcore.deck.grid.pinch import Columns
from simcore.deck.keywords.general import MULTIPLIERS
from simcore.deck.syntax.records import FLOW_HINT, Deck
from simcore.errors import InputError
from simcore.model.arrays import Floats, Ints
from simcore.model.grid import Grid
from simcore.model.units import MILLIDARCY, Units

LEAST_PORE_VOLUME = 1e-6
"""MINPV's default, in the deck's unit."""
LARGEST = 1e30


class GridBuilder:
    """Its arrays cover all cells, active or not. `grid` is the result."""

    def __init__(self, deck: Deck, arrays: Arrays, units: Units) -> None:
        self._deck, self._arrays, self._units = deck, arrays, units
        arrays.play("GRID")
        deck.stop_at_obstacles()
        geometry = read_geometry(deck, arrays, units.length)
        deck.release_arrays("GRID")
        self.block_centred = isinstance(geometry, BlockGeometry)
        """Whether logical neighbours are joined, where the faces that they share would give other connections."""
        listed, volume = self._read_rock(geometry)
        volume = self._edit(listed, volume, geometry.centre[:, 2] / units.length)
        self.aquifers = NumericalAquifers(arrays, units)
        active = self._active(volume) | self.aquifers.taken
        connections = self._connections(geometry, listed, active)
        index = np.flatnonzero(active)
        self.number = np.where(active, active.cumsum() - 1, -1)
        self.depth = arrays["DEPTH"].ravel() * units.length
        self.thickness = geometry.size[:, 2].copy()
        self.size = geometry.size.copy()
        self.size[:, 2] *= self._net
        self._add_aquifers(connections, active, volume)
        centre = np.column_stack([geometry.centre[index, :2], self.depth[index]])
        del geometry  # The largest thing held, and sorting the connections takes as much again.
        pairs, transmissibility = connections.finish()
        self._refuse_old_formulas_on_corners()
        deck.stop_at_obstacles()
        cells = index, centre, volume[index] * units.reservoir, self.permeability[index]
        self.grid = Grid(arrays.shape, *cells, self.number[pairs], transmissibility)

    def _read_rock(self, geometry: Geometry) -> tuple[Ints, Floats]:
        """The cells that have pore volume before EDIT, and that volume in the deck's unit."""
        arrays = self._arrays
        listed = np.flatnonzero((arrays["ACTNUM"].ravel() != 0) & (geometry.volume > 0))
        self._net = self._whole("NTG", listed, most=100)
        volume = geometry.volume * self._net * self._whole("PORO", listed, most=1) / self._units.reservoir
        volume = np.where(np.isnan(arrays["PORV"].ravel()), volume, arrays["PORV"].ravel())
        if not self._deck.obstacles:  # Otherwise the permeabilities are still checked, in all listed cells.
            listed = listed[volume[listed] > 0]
        self.permeability = np.column_stack([self._whole("PERM" + a, listed, most=1e15) for a in "XYZ"]) * MILLIDARCY
        self._deck.stop_at_obstacles()
        for name in ("PORO", "PERMX", "PERMY", "PERMZ"):
            arrays.require(name)
        return listed, volume

    def _whole(self, name: str, cells: Ints, most: float = LARGEST) -> Floats:
        """Zero outside `cells`; and everywhere, with an obstacle noted, if a value is bad."""
        values = np.zeros(prod(self._arrays.shape))
        with self._deck.noting():
            values[cells] = self._arrays.checked(name, cells, 0, most)
        return values

    def _take_multipliers(self, cells: Ints) -> dict[str, Floats]:
        """Those of EDIT start from one again, and multiply those of GRID."""
        taken = {}
        for name in filter(self._arrays.__contains__, MULTIPLIERS.split()):
            with self._deck.noting():
                self._arrays.checked(name, cells, 0, LARGEST)
            taken[name] = np.nan_to_num(self._arrays.values.pop(name).ravel()).clip(0, LARGEST)
        return taken

    def _edit(self, listed: Ints, volume: Floats, depth: Floats) -> Floats:
        """Play EDIT, with stand-ins for the transmissibilities. Returns the final pore volumes."""
        deck, arrays = self._deck, self._arrays
        self._multipliers = self._take_multipliers(listed)
        arrays["PORV"].flat[:], arrays["DEPTH"].flat[:] = volume * self._multipliers.pop("MULTPV", 1.0), depth
        arrays.places.setdefault("PORV", deck.require("GRID").head)
        self._before_edit = {}
        """The arrays, to play EDIT again on the real transmissibilities."""
        if any(keyword.section == "EDIT" != keyword.name for keyword in deck.keywords):
            for axis in "XYZ":
                arrays["TRAN" + axis].fill(0.0)
            self._before_edit = {name: values.copy() for name, values in arrays.values.items()}
            arrays.play("EDIT")
        for name, again in self._take_multipliers(listed).items():
            self._multipliers[name] = self._multipliers.get(name, 1.0) * again
        volume = self._whole("PORV", listed) * self._multipliers.pop("MULTPV", 1.0) * pore_volume_factors(deck, arrays)
        apply_fault_multipliers(deck, arrays, self._multipliers)
        return volume

    def _active(self, volume: Floats) -> Mask:
        least = self._deck.find("MINPV") or self._deck.find("MINPORV")
        threshold = least.record.number(1, LEAST_PORE_VOLUME) if least else LEAST_PORE_VOLUME
        active = (volume > 0) & (volume >= np.nan_to_num(self._arrays["MINPVV"].ravel(), nan=threshold))
        if not active.any():
            self._deck.stop_at_obstacles()
            raise InputError(f"{self._deck.path} has no active cell. Check ACTNUM, PORO and MINPV.")
        return active

    def _connections(self, geometry: Geometry, listed: Ints, active: Mask) -> Connections:
        connections = Connections(self._deck, self._arrays, active, self._units.transmissibility)
        for axis in (0, 1):
            connections.add(*self._connect(axis, geometry.lateral(axis, self.permeability[:, axis], self._net), active))
        too_small = np.zeros(len(active), bool)
        too_small[listed] = ~active[listed]
        vertical = np.nan_to_num(self._arrays["PERMZ"].ravel()).clip(0, 1e15) * MILLIDARCY
        columns = Columns(self._deck, geometry, active, too_small)
        contacts = columns.contacts(vertical, self._multipliers.get("MULTZ"), self._units.length)
        connections.add(*self._connect(2, contacts, active))
        self._before_edit = {}
        return connections

    def _add_aquifers(self, connections: Connections, active: Mask, volume: Floats) -> None:
        for cell in self.aquifers.cells:
            volume[cell.number] = cell.pore_volume / self._units.reservoir
            self.permeability[cell.number] = cell.permeability
            if cell.record.given(9):
                self.depth[cell.number] = cell.record.number(9) * self._units.length
        for cells, values in self.aquifers.connections(active, self.size, self.permeability, self._multipliers):
            as_neighbours = np.zeros(len(values), bool)
            factors = region_factors(self._deck, self._arrays, cells, None, as_neighbours, aquifer=True)
            connections.add(cells, values * factors)

    def _connect(self, axis: int, contacts: Contacts, active: Mask) -> tuple[Ints, Floats]:
        deck, arrays, letter = self._deck, self._arrays, "XYZ"[axis]
        in_grid = active & ~self.aquifers.taken
        kept = in_grid[contacts.first] & in_grid[contacts.second]
        cells, values = np.array([contacts.first[kept], contacts.second[kept]]), in_series(*contacts.halves)[kept]
        for side, name in enumerate(("MULT" + letter, f"MULT{letter}-")):
            if name in self._multipliers:
                values *= self._multipliers[name][cells[side]]
        neighbours = are_neighbours(cells, arrays.shape)
        values *= region_factors(deck, arrays, cells, letter, neighbours)
        if "TRAN" + letter in arrays.places:
            values[neighbours] = self._edited("TRAN" + letter, cells[0, neighbours], values[neighbours])
        return cells, values

    def _edited(self, name: str, cells: Ints, values: Floats) -> Floats:
        edited, unit = Arrays(self._deck, self._arrays.shape), self._units.transmissibility
        edited.values = {own: array.copy() for own, array in self._before_edit.items()}
        edited.places = dict(self._arrays.places)
        edited[name].flat[cells] = values / unit
        edited.play("EDIT")
        return edited.checked(name, cells, 0) * unit

    def _refuse_old_formulas_on_corners(self) -> None:
        """OLDTRAN passes on a grid of corners only where it changes nothing."""
        deck = self._deck
        keyword = deck.find("OLDTRAN") or deck.find("OLDTRANR")
        if keyword and deck.find("NEWTRAN"):
            raise keyword.head.error("the deck also says NEWTRAN. Keep the one that is meant.")
        if keyword and (deck.find("ZCORN") or deck.find("DEPTHZ")):
            layers = np.array([self.depth, self.size[:, 2]]).reshape(2, self._arrays.shape[2], -1)
            if deck.find("ZCORN") or np.ptp(layers, axis=2).max() > TOUCHING:
                raise keyword.head.error(f"it is supported only on grids of DX, DY, DZ and TOPS. {FLOW_HINT}")
