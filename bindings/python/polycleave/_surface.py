"""Surfaces that a patch's new nodes are put on."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _core
from ._arrays import FilePath, Numbers, Reals
from ._errors import ArgumentError


@dataclass(frozen=True, eq=False)
class SurfacePoints:
    """Points on a surface, with its unit normals there."""

    positions: Reals
    normals: Reals
    #: Two parameters from 0 to 1, on the curve, spline patch or triangle that `pieces` numbers.
    uv: Reals
    pieces: Numbers


def _shaped(name: str, values: ArrayLike, *shape: int | str) -> Reals:
    array = _arrays.numbers(name, values, "iuf")
    fits = (want == has for want, has in zip(shape, array.shape) if isinstance(want, int))
    if array.ndim != len(shape) or not all(fits):
        wanted = ", ".join(map(str, shape))
        raise ArgumentError(f"{name} must have the shape ({wanted}), not {array.shape}")
    return array.astype(np.float64)


class Surface:
    """A shape for `Mesh.attach_surface`. Make one with `read`, `curve`, `patch` or `triangles`."""

    def __init__(self, core: _core.Surface) -> None:
        if not isinstance(core, _core.Surface):
            raise TypeError("make a Surface with Surface.read, curve, patch or triangles")
        self._core = core

    def __repr__(self) -> str:
        return f"<polycleave.Surface: {self.kind}>"

    @staticmethod
    def read(path: FilePath, part: str | None = None) -> "Surface":
        """An STL, OBJ or point file. If it has solids or groups named `part`, only those are taken."""
        return Surface(_core.Surface.read(_arrays.existing(path), part))

    @staticmethod
    def curve(points: ArrayLike, *, closed: bool = False) -> "Surface":
        """The cubic spline through points (n, 2), for a 2D mesh."""
        return Surface(_core.Surface.curve(_arrays.flat(_shaped("points", points, "n", 2)), closed))

    @staticmethod
    def patch(points: ArrayLike) -> "Surface":
        """The bicubic spline through a grid of points (rows, columns, 3)."""
        grid = _shaped("points", points, "rows", "columns", 3)
        return Surface(_core.Surface.patch(_arrays.flat(grid), grid.shape[1]))

    @staticmethod
    def triangles(corners: ArrayLike) -> "Surface":
        """Flat triangles (n, 3, 3), each given by its three corners."""
        return Surface(
            _core.Surface.triangles(_arrays.flat(_shaped("corners", corners, "n", 3, 3)))
        )

    @staticmethod
    def join(parts: Iterable["Surface"]) -> "Surface":
        """One surface of several of the same kind. They may meet at an angle."""
        parts = list(parts)
        for part in parts:
            _arrays.expect("each part", part, Surface)
        return Surface(_core.Surface.join([part._core for part in parts]))

    @property
    def kind(self) -> str:
        """`curve`, `spline`, `triangles` or `fit`."""
        return self._core.kind()

    def nearest(self, points: ArrayLike) -> SurfacePoints:
        """The nearest point of the surface to each point."""
        flat, shape = _arrays.probes(points)
        rows = self._core.nearest(flat).reshape(*shape, 9)
        pieces = rows[..., 8].astype(np.int32)
        return SurfacePoints(rows[..., :3], rows[..., 3:6], rows[..., 6:8], pieces)
