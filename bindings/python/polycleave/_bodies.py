"""Meshes round standard bodies. Each body has its exact surface attached."""

from collections.abc import Sequence

from . import _core
from ._arrays import indices
from ._errors import ArgumentError
from ._mesh import Mesh


def _counts(cells: Sequence[int], axes: int) -> list[int]:
    counts = [int(each) for each in indices("cells", cells)]
    if len(counts) != axes:
        raise ArgumentError(f"cells must be {axes} numbers, not {len(counts)}")
    return counts


def hump(cells: Sequence[int] = (96, 32), *, height: float = 0.1) -> Mesh:
    """A 2D channel with a bump of `height` chords on its floor. Cells are along and across it."""
    return Mesh(_core.hump(_counts(cells, 2), height))


def cylinder(cells: Sequence[int] = (96, 48), *, radius: float = 50.0) -> Mesh:
    """A 2D O-grid round a circle of diameter 1. Cells are round it and outward."""
    return Mesh(_core.cylinder(_counts(cells, 2), radius))


def naca(section: str = "0012", cells: Sequence[int] = (128, 64), *, radius: float = 100.0) -> Mesh:
    """A 2D O-grid round a NACA four-digit section of chord 1. Cells are round it and outward."""
    return Mesh(_core.naca(section, _counts(cells, 2), radius))


def wigley(cells: Sequence[int] = (52, 17, 11)) -> Mesh:
    """Hexahedra round half a Wigley hull. Cells are lengthwise, outward and downward."""
    return Mesh(_core.wigley(_counts(cells, 3)))
