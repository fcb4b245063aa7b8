"""Checking the caller's numbers and arrays, and making them flat."""

import math
import operator
import os
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import ArgumentError, MissingFileError

Reals: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.uint32]
# Signed, as SciPy and most other libraries want their indices.
Numbers: TypeAlias = NDArray[np.int32]
FilePath: TypeAlias = str | os.PathLike[str]
# A condition as for --where, a mask over the cells, or their numbers.
Choice: TypeAlias = str | ArrayLike | None

SHAPES: dict[str, list[tuple[int, ...]]] = {
    "scalar": [(), (1,)],
    "vector": [(3,)],
    "symmetric_tensor": [(6,)],
    "tensor": [(9,), (3, 3)],
    "label": [(), (1,)],
    "flux": [(), (1,)],
}
# The kinds that take any number of columns.
ARRAYS = ("array", "gas", "gas_2d")


def count(name: str, value: int) -> int:
    try:
        whole = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {type(value).__name__}") from None
    if not 0 <= whole < 2**63:
        raise ArgumentError(f"{name} cannot be {whole}")
    return whole


def optional_count(name: str, value: int | None) -> int | None:
    return None if value is None else count(name, value)


def numbers(name: str, values: ArrayLike, kinds: str = "biuf") -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except ValueError:
        raise ArgumentError(f"{name} has rows of different lengths") from None
    if array.dtype.kind not in kinds and array.size > 0:
        wanted = "real" if "f" in kinds else "whole"
        raise TypeError(f"{name} must hold {wanted} numbers, not {array.dtype}")
    return array


def flat(array: NDArray[Any]) -> Reals:
    return np.require(array, np.float64, ["C", "A"]).reshape(-1)


def indices(name: str, values: ArrayLike, least: int = 0) -> Indices:
    array = numbers(name, values, "iu")
    if array.ndim != 1:
        raise ArgumentError(f"{name} must have one axis, not the shape {array.shape}")
    for extreme in (array.min(), array.max()) if array.size else ():
        if not least <= int(extreme) < 2**32 - 1:
            raise ArgumentError(f"{name} has {extreme}, which is no index")
    return array.astype(np.uint32)


def positions(points: ArrayLike) -> Reals:
    array = numbers("points", points, "iuf")
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise ArgumentError(f"points must have the shape (n, 2) or (n, 3), not {array.shape}")
    return flat(np.pad(array, [(0, 0), (0, 3 - array.shape[1])]))


def vector(name: str, given: ArrayLike) -> list[float]:
    """Three numbers, of two or three."""
    array = numbers(name, given, "iuf")
    if array.shape not in [(2,), (3,)]:
        raise ArgumentError(f"{name} must be 2 or 3 numbers, not of the shape {array.shape}")
    return [*map(float, array), 0.0][:3]


def probes(points: ArrayLike) -> tuple[Reals, tuple[int, ...]]:
    """One point or an array of them, and the shape of a result with one number for each."""
    array = numbers("points", points, "iuf")
    if array.ndim == 0 or array.shape[-1] not in (2, 3):
        raise ArgumentError(f"points must have 2 or 3 numbers each, not the shape {array.shape}")
    return positions(array.reshape(-1, array.shape[-1])), array.shape[:-1]


def existing(path: FilePath) -> FilePath:
    if not os.path.lexists(path):
        raise MissingFileError(f"{os.fspath(path)}: no such file or folder")
    return path


def expect(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a polycleave.{kind.__name__}, not {type(value).__name__}")


def choice(name: str, cells: Choice, total: int) -> str | Indices | None:
    if cells is None or isinstance(cells, str):
        return cells
    array = numbers(name, cells, "biu")
    if array.dtype != bool:
        return indices(name, array)
    if array.shape != (total,):
        raise ArgumentError(f"{name} is a mask of the shape {array.shape}, for {total} cells")
    return indices(name, np.flatnonzero(array))


def field(name: str, values: ArrayLike, kind: str | None) -> tuple[str, Reals, int]:
    """The kind, the flat values and their components. By default the array decides the kind."""
    array = numbers(name, values)
    if array.ndim == 2 and array.shape[1] == 2 and kind in (None, "vector"):
        array = np.pad(array, [(0, 0), (0, 1)])
    if kind is not None and kind not in (*SHAPES, *ARRAYS):
        raise ArgumentError(f"kind {kind!r} is not among {[*SHAPES, *ARRAYS]}")
    fitting = [each for each, shapes in SHAPES.items() if array.ndim and array.shape[1:] in shapes]
    fitting += ARRAYS if array.ndim == 2 else ()
    if not fitting or kind not in (None, *fitting):
        raise ArgumentError(f"{name} has the shape {array.shape}, which is no {kind or 'field'}'s")
    is_label = "label" in fitting and array.dtype.kind != "f"
    return kind or ("label" if is_label else fitting[0]), flat(array), math.prod(array.shape[1:])


def shaped(values: Reals, kind: str, components: int) -> NDArray[Any]:
    if kind == "label":
        return values.astype(np.int64)
    return values.reshape(-1, components) if components > 1 or kind in ARRAYS else values
