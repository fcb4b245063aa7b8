"""The methods of `Mesh` that edit one cell, face or point, or move all points."""

from numpy.typing import ArrayLike

from . import _arrays, _core
from ._arrays import Reals, count
from ._core import Mesh as Core
from ._errors import ArgumentError


class SingleEdits:
    """Numbers are those of `view`, and finding them takes time in proportion to the mesh.

    An edit that would leave a face that checkMesh fails raises an error, and changes nothing.
    """

    _core: Core

    def split(
        self, cell: int, normal: ArrayLike | None = None, point: ArrayLike | None = None
    ) -> tuple[int, int]:
        """Cut one cell in two, by the plane through `point` with this `normal`. Returns the halves.

        With no point the plane goes through the cell's centre, and with neither the best cut is
        chosen. To cut many cells, give `refine` a direction for each.
        """
        if normal is None and point is not None:
            raise ArgumentError("a point needs a normal")
        way = None if normal is None else _arrays.vector("normal", normal)
        through = None if point is None else _arrays.vector("point", point)
        return _core.split(self._core, count("cell", cell), way, through)

    def merge(self, cell: int) -> int:
        """Undo the cut that made a cell, and all cuts of its siblings. Returns the merged cell."""
        return _core.merge(self._core, count("cell", cell))

    def flatten_face(self, face: int) -> None:
        """Move a face's points onto the plane through its centre."""
        _core.nudge(self._core, "flatten_face", count("face", face))

    def rotate_face(self, face: int) -> None:
        """Turn an internal face until its normal follows the line between its two cells."""
        _core.nudge(self._core, "rotate_face", count("face", face))

    def project_point(self, point: int) -> None:
        """Project a point onto the plane of each of its faces in turn."""
        _core.nudge(self._core, "project_point", count("point", point))

    def advance(self, velocities: str | ArrayLike, dt: float) -> Reals:
        """Move each point by its velocity times `dt`, and return the volume that each face sweeps.

        `velocities` is an array, or the name of a vector field on the points. A cell's change of
        volume is the sum of its faces' swept volumes, outward. Fields keep their values.
        """
        given = velocities if isinstance(velocities, str) else _arrays.positions(velocities)
        return _core.advance(self._core, given, dt)
