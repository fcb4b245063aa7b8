"""Finding the cell at a point, the nearest points, and the distance to walls.

Each search takes one point or an array of them, with 2 or 3 numbers each.
"""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from . import _arrays, _core
from ._arrays import Numbers, Reals
from ._errors import ArgumentError
from ._mesh import Mesh
from ._view import View


class CellLocator:
    """A search tree of a view's cells."""

    def __init__(self, view: View) -> None:
        _arrays.expect("view", view, View)
        self._core = _core.CellLocator(view._core)

    def cell_at(self, points: ArrayLike) -> Numbers:
        """The cell that holds each point, or -1. A point on a face is in exactly one of its cells."""
        flat, shape = _arrays.probes(points)
        return self._core.cells_at(flat).reshape(shape)[()]


class PointLocator:
    """A search tree of any points, such as a view's `points` or `centres`."""

    def __init__(self, points: ArrayLike) -> None:
        flat = _arrays.positions(points)
        self._core, self._count = _core.PointLocator(flat), len(flat) // 3

    def nearest(self, points: ArrayLike, count: int = 1) -> Numbers:
        """The numbers of the `count` nearest on a new last axis, nearest first. NaN gets -1."""
        if _arrays.count("count", count) > self._count:
            raise ArgumentError(f"the locator has {self._count} points, not {count}")
        flat, shape = _arrays.probes(points)
        return self._core.nearest(flat, count).reshape(*shape, count)


class WallDistance:
    """A search tree of the faces of some patches: by default, of all walls.

    Each of `patches` is a name, a group or a regular expression. For a `Part`, all ranks make this
    together, and each gets the faces of all.
    """

    def __init__(self, mesh: Mesh, patches: str | Sequence[str] | None = None) -> None:
        _arrays.expect("mesh", mesh, Mesh)
        with mesh._together("WallDistance", {"patches": patches}):
            self._core = _core.WallDistance(mesh._core, _patch_numbers(mesh, patches))

    def distance(self, points: ArrayLike) -> Reals:
        """The exact distance from each point, such as a view's `centres`. It is not through cyclics."""
        flat, shape = _arrays.probes(points)
        return self._core.at(flat).reshape(shape)[()]


def _patch_numbers(mesh: Mesh, patches: str | Sequence[str] | None) -> list[int]:
    kinds = mesh.boundaries()
    if patches is None:
        walls = [at for at, kind in enumerate(kinds.values()) if "wall" in (kind or "").lower()]
        if not walls:
            raise ArgumentError(f"no patch is a wall: name some of {list(kinds)}")
        return walls
    numbers: list[int] = []
    for name in [patches] if isinstance(patches, str) else patches:
        if not (found := _core.patches_named(mesh._core, name)):
            raise ArgumentError(f"there is no patch {name}: the mesh has {list(kinds)}")
        numbers += found
    return numbers
