"""Ways to get a mesh."""

import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _core, _meshio
from ._arrays import FilePath, Indices, count, indices
from ._errors import ArgumentError, FileError, MeshError, warn
from ._mesh import Mesh
from ._view import Rows


def set_threads(threads: int | None) -> None:
    """Use so many threads from now on, or with None all cores. Results do not depend on it."""
    if threads is not None and not 1 <= count("threads", threads) <= 1024:
        raise ArgumentError("threads must be from 1 to 1024")
    _core.set_threads(threads or 0)


def read(
    path: FilePath,
    *,
    time: float | None = None,
    fields: bool = True,
    history: bool = True,
    solution: FilePath | None = None,
    region: str | None = None,
    merge_points: bool | float = False,
    skip_bad_fields: bool = False,
) -> Mesh:
    """Read a mesh file of any format, or one time of an OpenFOAM case: by default, the latest.

    `solution` names an SU2 restart file, whose columns become fields on the points. `region` is
    one of a case's `regions`. Writing that mesh to a case replaces this region, and keeps the others.
    `merge_points` joins cells whose points coincide: give True, or the distance within which they do.
    `skip_bad_fields` leaves out, with a warning, a case's fields that do not fit its mesh.
    """
    for needed in [path] if solution is None else [path, solution]:
        _arrays.existing(needed)
    merge = (merge_points, None) if isinstance(merge_points, bool) else (True, merge_points)
    core, warnings = _core.read(
        path, time, fields, history, solution, region, merge, skip_bad_fields
    )
    warn(warnings)
    return Mesh(core)


def regions(path: FilePath) -> list[str]:
    """The names of an OpenFOAM case's regions. The mesh in constant/polyMesh is "region0"."""
    return _core.regions(path)


def box(
    cells: int | Sequence[int], *, min: ArrayLike = 0.0, max: ArrayLike = 1.0, periodic: str = ""
) -> Mesh:
    """A cube of n³ hexahedra, a box of (nx, ny, nz), or a rectangle of (nx, ny).

    Its patches are xmin, xmax and so on. `periodic` names the axes whose ends join, as in "xz".
    """
    counts = indices("cells", np.full(3, cells) if np.ndim(cells) == 0 else cells).tolist()
    axes = "xyz"[: len(counts)]
    if len(counts) not in (2, 3) or not set(periodic) <= set(axes):
        raise ArgumentError("a box has two or three axes, and periodic names some of them")
    corners = []
    for name, corner, z in [("min", min, 0.0), ("max", max, 1.0)]:
        array = _arrays.numbers(name, corner)
        if array.shape not in [(), (len(axes),)]:
            raise ArgumentError(f"{name} must be one number, or {len(axes)}")
        corners.append([*np.broadcast_to(array, len(axes)).tolist(), z][:3])
    joined = [axis in periodic for axis in "xyz"]
    return Mesh(_core.grid([*counts, 1][:3], corners, joined, len(axes) == 2))


def _rows(name: str, blocks: Iterable[Any], polyhedra: bool = False) -> list[Indices]:
    """The starts and items of the rows of several blocks, one after another."""
    sizes: list[ArrayLike] = [[0]]
    items: list[Indices] = [np.zeros(0, np.uint32)]
    for block in blocks:
        least = -1 if polyhedra and isinstance(block, Rows) else 0
        if isinstance(block, Rows):
            sizes.append(np.diff(block.starts))
            items.append(indices(name, block.items, least))
        elif isinstance(block, np.ndarray) and block.ndim == 2:
            sizes.append(np.full(len(block), block.shape[1]))
            items.append(indices(name, block.reshape(-1)))
        else:
            rows = [_row(name, row, polyhedra) for row in _listed(name, block)]
            sizes.append([len(row) for row in rows])
            items += rows
    starts = np.cumsum(np.concatenate(sizes)).astype(np.int64)
    return [indices(name, starts), np.concatenate(items)]


def _listed(name: str, rows: Any) -> list[Any]:
    if isinstance(rows, str | Mapping) or not isinstance(rows, Iterable):
        raise TypeError(f"{name} must be rows of the points' numbers")
    return list(rows)


def _row(name: str, row: Any, polyhedra: bool) -> Indices:
    entries = _listed(name, row)
    if not polyhedra or not entries or np.ndim(entries[0]) == 0:
        return indices(name, entries)
    gap = np.array([2**32 - 1], np.uint32)
    return np.concatenate([part for face in entries for part in (indices(name, face), gap)][:-1])


def _patches(
    sizes: Mapping[str, int], types: Mapping[str, str] | None
) -> list[tuple[str, str, int]]:
    if unknown := set(types or ()) - set(sizes):
        raise ArgumentError(f"types names {sorted(unknown)}, which patches lacks")
    return [
        (name, (types or {}).get(name, "patch"), count(name, size)) for name, size in sizes.items()
    ]


def _assemble(
    points: ArrayLike,
    blocks: list[Any],
    patches: Mapping[str, list[Any]],
    types: Mapping[str, str] | None,
    zones: Mapping[str, ArrayLike],
) -> tuple[Mesh, NDArray[Any]]:
    """Also returns the points that the cells use."""
    cells = _rows("cells", blocks, polyhedra=True)
    boundary = _rows("patches", [block for blocks in patches.values() for block in blocks])
    sizes = {name: sum(map(len, blocks)) for name, blocks in patches.items()}
    members = [(name, indices(f"zone {name!r}", chosen)) for name, chosen in zones.items()]
    core = _core.from_cells(
        _arrays.positions(points), cells + boundary, _patches(sizes, types), members
    )
    return Mesh(core), cells[1]


def from_cells(
    points: ArrayLike,
    cells: ArrayLike | Rows | Iterable[Any],
    *,
    patches: Mapping[str, ArrayLike | Sequence[Any]] | None = None,
    types: Mapping[str, str] | None = None,
    zones: Mapping[str, ArrayLike] | None = None,
) -> Mesh:
    """A mesh of cells that are given by the numbers of their points.

    If the points are 2D, or all have one z, cells are polygons. Otherwise 4, 5, 6 or 8 points make
    a tetrahedron, pyramid, prism or hexahedron, and a list of faces makes any polyhedron. `patches`
    names boundary faces, `types` gives some of them a type such as wall or cyclic, and `zones`
    names cells. Points that no cell has are dropped.
    """
    named = {name: [faces] for name, faces in dict(patches or {}).items()}
    return _assemble(points, [cells], named, types, dict(zones or {}))[0]


def from_faces(
    points: ArrayLike,
    faces: ArrayLike | Rows | Iterable[Any],
    owner: ArrayLike,
    neighbour: ArrayLike,
    *,
    patches: Mapping[str, int] | None = None,
    types: Mapping[str, str] | None = None,
) -> Mesh:
    """A mesh from a finite-volume solver's arrays, laid out as in a `View`.

    `patches` gives, in order, how many of the boundary faces each patch takes.
    """
    arrays = [*_rows("faces", [faces]), indices("owner", owner), indices("neighbour", neighbour)]
    return Mesh(
        _core.from_faces(_arrays.positions(points), arrays, _patches(dict(patches or {}), types))
    )


def from_pyvista(dataset: Any) -> Mesh:
    """A mesh from any PyVista dataset of 2D or 3D cells, with its arrays as fields."""
    if not hasattr(dataset, "cast_to_unstructured_grid"):
        raise TypeError(f"expected a PyVista dataset, not {type(dataset).__name__}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "mesh.vtu")
        dataset.cast_to_unstructured_grid().save(path)
        try:
            core, warnings = _core.read(path, None, True, True)
        except FileError as error:
            raise MeshError(str(error).replace(str(path), "the dataset")) from None
    warn(warnings)
    return Mesh(core)


def from_meshio(source: Any) -> Mesh:
    """A mesh from the highest cells of a `meshio.Mesh`. Its sets become patches and zones."""
    if not hasattr(source, "cell_sets"):
        raise TypeError(f"expected a meshio.Mesh, not {type(source).__name__}")
    parts = _meshio.take_apart(source)
    mesh, items = _assemble(source.points, parts.cells, parts.patches, None, parts.zones)
    used = np.unique(items[items < len(source.points)])
    for name, location, values in parts.fields:
        try:
            kept = np.asarray(values)[used] if location == "point" else values
            mesh.set_field(
                f"{name}_{location}" if name in mesh.fields else name, kept, location=location
            )
        except (ArgumentError, TypeError) as error:
            warn([f"{location} data is left out: {error}"])
    return mesh
