"""A snapshot of a mesh as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import Indices, Numbers, Reals


@dataclass(frozen=True, eq=False)
class Rows:
    """Lists in two arrays: row `i`, or `rows[i]`, is `items[starts[i]:starts[i + 1]]`."""

    starts: NDArray[np.uint32]
    items: Numbers

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, row: int) -> Numbers:
        row = range(len(self))[row]
        return self.items[self.starts[row] : self.starts[row + 1]]

    def __iter__(self) -> Iterator[Numbers]:
        return (self[row] for row in range(len(self)))


@dataclass(frozen=True)
class Patch:
    """A named part of the boundary, with the slice of the faces that it has."""

    name: str
    type: str
    faces: slice


@dataclass(frozen=True, eq=False)
class CyclicLinks:
    """For each face of a cyclic patch, what lies beyond it."""

    faces: Numbers
    #: The matching face of the other patch, whose owner acts as the face's neighbour.
    twins: Numbers
    #: That cell's centre, as seen from this side.
    centres: Reals
    #: (n, 3, 3): the matrix that turns that cell's vectors to this side.
    rotations: Reals


def cyclic_links(numbers: Indices, reals: Reals) -> CyclicLinks:
    pairs, rows = numbers.view(np.int32).reshape(-1, 2), reals.reshape(-1, 12)
    return CyclicLinks(pairs[:, 0], pairs[:, 1], rows[:, :3], rows[:, 3:].reshape(-1, 3, 3))


class View:
    """The mesh as it was when `Mesh.view` was called.

    Its arrays are read-only, and stay as they are for as long as they are kept. Internal faces come
    first, then each patch. A mesh of polygons has edges for faces, areas for volumes, and z = 0.
    """

    def __init__(self, core: _core.View) -> None:
        self._core = core
        owner, neighbour = core.sides()
        #: The cell behind each face, and the cell in front of each internal face.
        self.owner: Numbers = owner.view(np.int32)
        self.neighbour: Numbers = neighbour.view(np.int32)
        self.points: Reals = core.reals("points").reshape(-1, 3)
        #: Each face's area vector, out of its owner.
        self.areas: Reals = core.reals("areas").reshape(-1, 3)
        self.face_centres: Reals = core.reals("face_centres").reshape(-1, 3)
        self.centres: Reals = core.reals("centres").reshape(-1, 3)
        self.volumes: Reals = core.reals("volumes")
        #: Where each cell's value lies: its centre, unless the mesh is a dual.
        self.positions: Reals = core.reals("positions").reshape(-1, 3)
        self.planar: bool = core.planar
        self.patches: dict[str, Patch] = {
            name: Patch(name, kind, slice(start, end)) for name, kind, start, end in core.patches
        }

    def __repr__(self) -> str:
        return f"<polycleave.View of {len(self.volumes)} cells and {len(self.owner)} faces>"

    def _rows(self, name: str) -> Rows:
        starts, items = self._core.rows(name)
        return Rows(starts, items.view(np.int32))

    @cached_property
    def face_points(self) -> Rows:
        """Each face's points, anticlockwise about its area vector."""
        return self._rows("face_points")

    @cached_property
    def cell_faces(self) -> Rows:
        return self._rows("cell_faces")

    @cached_property
    def cell_points(self) -> Rows:
        return self._rows("cell_points")

    @cached_property
    def cell_cells(self) -> Rows:
        return self._rows("cell_cells")

    @cached_property
    def point_cells(self) -> Rows:
        return self._rows("point_cells")

    @cached_property
    def point_points(self) -> Rows:
        return self._rows("point_points")

    @cached_property
    def edges(self) -> Numbers:
        """Each edge once, as a row of its two points."""
        return self._core.edges().view(np.int32).reshape(-1, 2)

    @cached_property
    def cell_edges(self) -> Rows:
        return self._rows("cell_edges")

    @cached_property
    def cells(self) -> Rows:
        """Each cell as `from_cells` takes it: its corners in order, or its faces parted by -1."""
        starts, items = self._core.cells()
        return Rows(starts, items.view(np.int32))

    @cached_property
    def cyclics(self) -> Numbers:
        """A row for each face of a cyclic patch: the face, and its twin."""
        return self._core.cyclics().view(np.int32).reshape(-1, 2)

    @cached_property
    def cyclic_links(self) -> CyclicLinks:
        """The same faces, with the geometry that a flux across them needs."""
        return cyclic_links(*self._core.links())
