"""Checking what tells `Mesh.adapt` and `Mesh.refine` where and which way to cut."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays
from ._arrays import Reals, count
from ._errors import ArgumentError


def rule(
    fractions: tuple[float, float] | None,
    thresholds: tuple[float, float] | None,
    budget: int | None,
) -> tuple[str, float, float]:
    for name, pair in [("fractions", fractions), ("thresholds", thresholds)]:
        if pair is not None:
            if np.shape(pair) != (2,):
                raise ArgumentError(f"{name} must be two numbers: for splitting, and for merging")
            return name, pair[0], pair[1]
    return ("default", 0.0, 0.0) if budget is None else ("budget", count("budget", budget), 0.0)


def indicator(given: str | ArrayLike | None) -> tuple[Reals | None, str | None]:
    """Its values, or its field's name."""
    if given is None or isinstance(given, str):
        return None, given
    return _arrays.field("the indicator", given, "scalar")[1], None


def estimate(by: str | Sequence[str], kind: object) -> tuple[list[str], str]:
    """The expressions, and the kind of indicator."""
    texts = [by] if isinstance(by, str) else list(by)
    if not all(isinstance(text, str) for text in texts):
        raise TypeError("by must be expressions as text: give an array as the indicator")
    if kind is None:
        return texts, "jump"
    if not isinstance(kind, str):
        raise ArgumentError("with by, the indicator is jump, gradient or hessian, not an array")
    return texts, kind


def directions(given: ArrayLike | None, cells: int) -> tuple[list[float] | None, Reals | None]:
    """One direction for all cells, or one for each."""
    if given is None:
        return None, None
    array = _arrays.numbers("direction", given, "iuf")
    if array.shape not in [(2,), (3,), (cells, 2), (cells, 3)]:
        raise ArgumentError(
            f"direction has the shape {array.shape}, but must be 2 or 3 numbers,"
            f" or as many for each of the {cells} cells"
        )
    flat = _arrays.positions(np.atleast_2d(array))
    return (flat.tolist(), None) if array.ndim == 1 else (None, flat)


def metric(given: ArrayLike | None, cells: int, dimension: int) -> Reals | None:
    """As xx, xy, xz, yy, yz and zz."""
    if given is None:
        return None
    array = _arrays.numbers("metric", given, "iuf").astype(np.float64)
    shapes = [(cells, 6), (cells, 3, 3), *([(cells, 3), (cells, 2, 2)] if dimension == 2 else [])]
    if array.shape not in shapes:
        raise ArgumentError(f"metric has the shape {array.shape}, which is not among {shapes}")
    if (wrong := np.argwhere(~np.isfinite(array))).size:
        raise ArgumentError(f"metric is not finite in cell {wrong[0, 0]}")
    if array.ndim == 3:
        skew = np.abs(array - array.swapaxes(1, 2)).max(axis=(1, 2))
        if (uneven := np.flatnonzero(skew > 1e-6 * np.abs(array).max(axis=(1, 2)))).size:
            raise ArgumentError(f"metric is not symmetric in cell {uneven[0]}")
        rows, columns = np.triu_indices(array.shape[1])
        array = array[:, rows, columns]
    full = np.zeros((cells, 6))
    full[:, range(6) if array.shape[1] == 6 else [0, 1, 3]] = array
    return _arrays.flat(full)
