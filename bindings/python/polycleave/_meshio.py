"""To and from meshio's blocks of cells."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import ArgumentError
from ._fields import Fields
from ._view import Rows, View

SOLIDS = {4: "tetra", 5: "pyramid", 6: "wedge", 8: "hexahedron"}
POLYGONS = {2: "line", 3: "triangle", 4: "quad"}
CORNERS = {name: size for size, name in [*SOLIDS.items(), *POLYGONS.items()]}

# A type, the cells as meshio holds them, and their numbers in the view.
Block = tuple[str, Any, NDArray[Any]]


def _by_size(rows: Rows, chosen: NDArray[Any], names: dict[int, str]) -> Iterator[Block]:
    sizes = np.diff(rows.starts)[chosen]
    for size in map(int, np.unique(sizes)):
        members = chosen[sizes == size]
        yield (
            names.get(size, "polygon"),
            rows.items[rows.starts[members, None] + np.arange(size)],
            members,
        )


def _polyhedra(view: View) -> Iterator[Block]:
    def outward(cell: int) -> list[NDArray[np.int32]]:
        faces = view.cell_faces[cell]
        return [view.face_points[f][:: 1 if view.owner[f] == cell else -1].copy() for f in faces]

    sizes = np.diff(view.cell_points.starts)
    for size in np.unique(sizes):
        members = np.flatnonzero(sizes == size)
        yield f"polyhedron{size}", [outward(cell) for cell in members.tolist()], members


def export(view: View, fields: Fields, zones: dict[str, NDArray[np.bool_]], patches: bool) -> Any:
    import meshio

    # meshio cannot write polyhedra beside other cells.
    if (view.cells.items < 0).any():
        blocks = list(_polyhedra(view))
    else:
        names = POLYGONS if view.planar else SOLIDS
        blocks = list(_by_size(view.cells, np.arange(len(view.volumes)), names))
    first = len(view.neighbour)
    faces = np.arange(first, len(view.owner) if patches else first)
    rim = list(_by_size(view.face_points, faces, POLYGONS))
    nothing = np.zeros(0, int)
    sets = {
        name: [np.flatnonzero(mask[block[2]]) for block in blocks] + [nothing] * len(rim)
        for name, mask in zones.items()
    }
    for name, patch in view.patches.items() if patches else ():
        inside = [(patch.faces.start <= block[2]) & (block[2] < patch.faces.stop) for block in rim]
        sets[name] = [nothing] * len(blocks) + [np.flatnonzero(mask) for mask in inside]
    # A boundary face has its cell's values.
    cells = [block[2] for block in blocks] + [view.owner[block[2]] for block in rim]
    located = [(name, fields.location(name), values) for name, values in fields.items()]
    return meshio.Mesh(
        view.points.copy(),
        [block[:2] for block in blocks + rim],
        point_data={name: values.copy() for name, at, values in located if at == "point"},
        cell_data={
            name: [values[part] for part in cells] for name, at, values in located if at == "cell"
        },
        cell_sets=sets,
    )


@dataclass
class Parts:
    """The arguments of `from_cells`, and the fields with their locations."""

    cells: list[Any] = field(default_factory=list)
    patches: dict[str, list[Any]] = field(default_factory=dict)
    zones: dict[str, NDArray[Any]] = field(default_factory=dict)
    fields: list[tuple[str, str, Any]] = field(default_factory=list)


def _corners(block: Any) -> Any:
    """A block's cells, without the further points of those of high order."""
    if block.type.startswith("poly"):
        return block.data
    size = CORNERS.get(block.type.rstrip("0123456789"))
    if size is None:
        raise ArgumentError(f"cells of type {block.type} are not read")
    return np.asarray(block.data)[:, :size]


def _sets(source: Any) -> dict[str, list[Any]]:
    """By name, the members in each block. Gmsh 2.2 has only tags for them."""
    sets = {name: parts for name, parts in source.cell_sets.items() if not name.startswith("gmsh:")}
    if sets or "gmsh:physical" not in source.cell_data:
        return sets
    names = {tuple(entry): name for name, entry in source.field_data.items() if len(entry) == 2}
    for at, (block, tags) in enumerate(
        zip(source.cells, source.cell_data["gmsh:physical"], strict=True)
    ):
        for tag in np.unique(tags[tags > 0]):
            name = names.get((tag, block.dim), f"physical{block.dim}d_{tag}")
            sets.setdefault(name, [None] * len(source.cells))[at] = np.flatnonzero(tags == tag)
    return sets


def take_apart(source: Any) -> Parts:
    dimension = max([2, *(block.dim for block in source.cells)])
    top = [at for at, block in enumerate(source.cells) if block.dim == dimension]
    parts = Parts(cells=[_corners(source.cells[at]) for at in top])
    firsts = dict(zip(top, np.cumsum([0, *map(len, parts.cells)]), strict=False))
    for name, members in _sets(source).items():
        for at, (block, chosen) in enumerate(zip(source.cells, members, strict=True)):
            chosen = np.asarray([] if chosen is None else chosen, dtype=np.int64)
            if chosen.size and block.dim == dimension:
                parts.zones[name] = np.r_[parts.zones.get(name, chosen[:0]), firsts[at] + chosen]
            elif chosen.size and block.dim == dimension - 1:
                parts.patches.setdefault(name, []).append(np.asarray(_corners(block))[chosen])
    for name, blocks in source.cell_data.items():
        if top and not name.startswith("gmsh:"):
            parts.fields.append((name, "cell", np.concatenate([blocks[at] for at in top])))
    parts.fields += [
        (name, "point", values)
        for name, values in source.point_data.items()
        if not name.startswith("gmsh:")
    ]
    return parts
