"""Least-squares gradients on a view."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _core
from ._arrays import Reals
from ._errors import ArgumentError
from ._view import View


class Gradients:
    """The weights that turn differences between neighbours into each cell's gradient.

    They are exact for a linear field, and serve for as long as the view does. `boundary` names the
    patches whose faces will have values too, or is True for all. `at_positions` is for values that
    lie at the view's `positions`. `wide` fits a triangle or tetrahedron to all cells round its
    points, without which upwind schemes of second order are unstable on them.
    """

    def __init__(
        self,
        view: View,
        *,
        boundary: bool | str | Sequence[str] = False,
        at_positions: bool = False,
        wide: bool = False,
    ) -> None:
        _arrays.expect("view", view, View)
        names = list(view.patches)
        if isinstance(boundary, bool):
            chosen = names if boundary else []
        else:
            chosen = [boundary] if isinstance(boundary, str) else list(boundary)
        if unknown := [name for name in chosen if name not in view.patches]:
            raise ArgumentError(f"there is no patch {unknown[0]}: the view has {names}")
        numbers = {name: at for at, name in enumerate(names)}
        patches = [numbers[name] for name in chosen]
        self._core = _core.Gradients(view._core, patches, at_positions, wide)

    def apply(
        self, values: ArrayLike, boundary: ArrayLike | None = None, *, kind: str | None = None
    ) -> Reals:
        """The gradients, with x, y and z on a new last axis: (n, 3) for (n,), (n, k, 3) for (n, k).

        `boundary` has a value for every boundary face, but only those of the chosen patches are read.
        Vectors and tensors are turned across rotational cyclics. The shape says what is one, as in
        `Mesh.set_field`, unless `kind` does.
        """
        inside = _arrays.numbers("values", values)
        outside = np.empty(0) if boundary is None else _arrays.numbers("boundary", boundary)
        shape = inside.shape[1:]
        if inside.ndim == 0 or (outside.size and outside.shape[1:] != shape):
            raise ArgumentError(
                f"values has the shape {inside.shape}, and boundary {outside.shape}"
            )
        fitting = (each for each, shapes in _arrays.SHAPES.items() if shape in shapes)
        kind = kind or next(fitting, "array")
        found = self._core.apply(
            kind, _arrays.flat(inside), math.prod(shape), _arrays.flat(outside)
        )
        return found.reshape(*inside.shape, 3)

    def terms(self) -> tuple[Reals, NDArray[np.int64], NDArray[np.int64]]:
        """The weights (m, 3), their sources, and where each cell's start, for a matrix of your own.

        A cell's gradient is the sum of each weight times the source's value less the cell's. Sources
        number the cells, then the cells beyond the view's `cyclics`, then the boundary faces.
        """
        weights, sources, starts = self._core.terms()
        return weights.reshape(-1, 3), sources, starts
