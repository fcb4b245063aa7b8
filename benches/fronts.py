"""The error that `adapt` reaches on four thin fronts, measured without Polycleave.

    python3 benches/fronts.py [--axes] [--voronoi] [--levels] [--field] [ROW...]

The error is the mean by volume of the distance between tanh(50 d) and its best linear fit in each
cell of the unit box. checkMesh judges every mesh. It needs NumPy, and SciPy for --voronoi.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from runs import BINARY, SHARED, write_foam

Array = NDArray[np.float64]
Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Front:
    """A distance d, in the coordinates {0}, {1} and {2}."""

    distance: str
    grid: tuple[int, ...]
    budget: int

    def formula(self, axes: str) -> str:
        return f"tanh(50*({self.distance.format(*axes)}))"

    def function(self, axes: str) -> Callable[[Array], Array]:
        code = compile(self.formula(axes).replace("^", "**"), "front", "eval")
        names = {name: getattr(np, name) for name in ["tanh", "sin", "cos", "sqrt", "pi"]}
        return lambda at: np.asarray(eval(code, names, dict(zip("xyz", at.T, strict=True))))


FRONTS = [
    Front("{1} - 0.513", (16, 16), 1000),
    Front("{1} - 0.5 - 0.03*sin(2*pi*{0})", (16, 16), 2400),
    Front("{2} - 0.5 - 0.03*sin(2*pi*{0})*cos(pi*{1})", (8, 8, 8), 5000),
    Front("sqrt({0}^2 + {1}^2 + {2}^2) - 0.7", (8, 8, 8), 13000),
]


def polycleave(*arguments: object) -> Any:
    command = [BINARY, *map(str, arguments), "--json", "--force"]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def numbers(case: Path, name: str) -> Array:
    """All that follows the count in a list of a mesh in text."""
    text = (case / "constant/polyMesh" / name).read_text()
    body = text[text.index("(", text.index("}")) : text.rindex(")")]
    return np.array(re.sub(r"[()]", " ", body).split(), dtype=float)


def tetrahedra(case: Path) -> tuple[Array, Indices]:
    """A tetrahedron for each edge of each face of each cell, and its cell, in the cells' order."""
    points, words = numbers(case, "points").reshape(-1, 3), numbers(case, "faces").astype(np.intp)
    owner, neighbour = (numbers(case, name).astype(np.intp) for name in ["owner", "neighbour"])
    edges, at = [], 0
    for face in range(len(owner)):
        ring = words[at + 1 : at + 1 + words[at]].tolist()
        edges += [(face, a, b) for a, b in zip(ring, ring[1:] + ring[:1], strict=True)]
        at += len(ring) + 1
    faces, first, second = np.array(edges).T
    fans = np.stack([means(faces, points[first])[faces], points[first], points[second]], axis=1)
    inner = faces < len(neighbour)
    fans = np.concatenate([fans, fans[inner][:, ::-1]])
    cells = np.concatenate([owner[faces], neighbour[faces[inner]]])
    corners = np.concatenate([means(cells, fans[:, 0])[cells, None], fans], axis=1)
    order = np.argsort(cells, kind="stable")
    return corners[order], cells[order]


def means(groups: Indices, points: Array) -> Array:
    sums = np.stack([np.bincount(groups, column) for column in points.T], axis=1)
    return np.asarray(sums / np.bincount(groups)[:, None])


def samples(corners: Array, order: int = 3) -> tuple[Array, Array]:
    """Gauss's points in each tetrahedron, about its first corner, and their weights."""
    places, weights = np.polynomial.legendre.leggauss(order)
    u, v, w = (each.ravel() for each in np.meshgrid(*[(places + 1) / 2] * 3, indexing="ij"))
    shares = np.einsum("i,j,k->ijk", *[weights / 2] * 3).ravel() * u * u * v
    arms = corners[:, 1:] - corners[:, :1]
    steps = np.stack([u * (1 - v), u * v * (1 - w), u * v * w], axis=1)
    return steps @ arms, np.linalg.det(arms)[:, None] * shares


def error(case: Path, function: Callable[[Array], Array]) -> float:
    all_corners, all_cells = tetrahedra(case)
    total = volume = 0.0
    starts = np.searchsorted(all_cells, np.arange(0, all_cells[-1] + 1000, 1000))
    for start, end in zip(starts, [*starts[1:], len(all_cells)], strict=True):
        if start == end:
            continue
        corners, cells = all_corners[start:end], all_cells[start:end] - all_cells[start]
        arms, weights = samples(corners)
        values = function((corners[:, :1] + arms).reshape(-1, 3)).reshape(weights.shape)
        terms = np.concatenate([np.ones((*weights.shape, 1)), arms], axis=2)
        weighted = (terms * weights[..., None]).transpose(0, 2, 1)
        firsts = np.searchsorted(cells, np.arange(cells[-1] + 1))
        left = np.add.reduceat(weighted @ terms, firsts)
        fits = np.linalg.solve(left, np.add.reduceat(weighted @ values[..., None], firsts))
        total += float((weights * np.abs(values - (terms @ fits[cells])[..., 0])).sum())
        volume += float(weights.sum())
    return total / volume


def adapt(start: Path, out: Path, by: str, budget: int, *flags: object) -> Any:
    rule = ["--budget", budget, "--cycles", 20, "--max-non-orthogonality", 70]
    estimate = ["--by", by, "--indicator", "hessian"]
    return polycleave("adapt", start, "-o", out, "--ascii", *estimate, *rule, *flags)


def voronoi_polygons(path: Path, count: int) -> None:
    """Write the Voronoi cells of evenly spread points in the unit square, as a VTK file."""
    from scipy.spatial import Voronoi

    seeds = np.random.default_rng(1).random((count, 2))
    for _ in range(10):
        mirrors = [seeds * sign + shift for sign, shift in MIRRORS]
        diagram = Voronoi(np.concatenate([seeds, *mirrors]))
        cells = [diagram.regions[region] for region in diagram.point_region[:count]]
        seeds = np.array([diagram.vertices[cell].mean(axis=0) for cell in cells])
    lines = ["# vtk DataFile Version 3.0", "Voronoi", "ASCII", "DATASET UNSTRUCTURED_GRID"]
    used = {node: at for at, node in enumerate(sorted({n for cell in cells for n in cell}))}
    lines.append(f"POINTS {len(used)} double")
    lines += [f"{x:.12f} {y:.12f} 0" for x, y in np.abs(diagram.vertices[list(used)])]
    lines.append(f"CELLS {count} {count + sum(map(len, cells))}")
    lines += [" ".join(map(str, [len(cell), *(used[n] for n in cell)])) for cell in cells]
    path.write_text("\n".join([*lines, f"CELL_TYPES {count}", *["7"] * count, ""]))


MIRRORS = [((-1, 1), (0, 0)), ((-1, 1), (2, 0)), ((1, -1), (0, 0)), ((1, -1), (0, 2))]


def from_field(start: Path, out: Path, front: Front, axes: str, *flags: object) -> Any:
    """One cycle at a time, by a field of cell means that is set before each, as a solver would."""
    polycleave("convert", start, "-o", out, "--ascii")
    seconds = 0.0
    for left in range(15, -5, -1):
        corners, cells = tetrahedra(out)
        arms, weights = samples(corners, 2)
        values = front.function(axes)((corners[:, :1] + arms).reshape(-1, 3))
        sums = np.bincount(cells, (weights * values.reshape(weights.shape)).sum(axis=1))
        listed = "\n".join(map(str, sums / np.bincount(cells, weights.sum(axis=1))))
        body = f"dimensions [0 0 0 0 0 0 0];\ninternalField nonuniform List<scalar> {len(sums)}"
        sides = 'boundaryField { "[xyz]m.*" { type zeroGradient; } frontAndBack { type empty; } }'
        write_foam(out / "0/f", "volScalarField", f"{body}({listed});\n{sides}")
        budget = round(len(sums) * (front.budget / len(sums)) ** (1 / max(left, 1)))
        rule = ["--budget", budget, "--max-non-orthogonality", 70, "--indicator", "hessian"]
        said = polycleave("adapt", out, "-o", out, "--ascii", "--by", "f", *rule, *flags)
        seconds += said["seconds"]["adapt"]
    return {**said, "seconds": {"adapt": seconds}}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", type=int, default=[1, 2, 3, 4])
    parser.add_argument("--axes", action="store_true", help="along the other axes too")
    parser.add_argument("--voronoi", action="store_true", help="from Voronoi cells")
    parser.add_argument("--levels", action="store_true", help="by whole levels")
    parser.add_argument("--field", action="store_true", help="by a field, not the formula")
    parser.add_argument("--keep", type=Path, help="a folder for the meshes")
    arguments = parser.parse_args()
    flags = [] if arguments.levels else ["--directional"]
    print("| Front | Cells | Error | checkMesh | Worst angle | Skewness | Seconds |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        for row in arguments.rows:
            front, start = FRONTS[row - 1], Path(scratch) / "start.vtk"
            if not arguments.voronoi:
                start = start.with_suffix(".pcm")
                polycleave("generate", "box", "--cells", *front.grid, "-o", start)
            elif len(front.grid) == 2:
                voronoi_polygons(start, 256)
            else:
                start = Path(__file__).parents[1] / "data/voronoi"
            turns = ["xyz", "yxz"] if len(front.grid) == 2 else ["xyz", "yzx", "zxy"]
            for axes in turns if arguments.axes else turns[:1]:
                out = folder / f"{row}-{axes}"
                if arguments.field:
                    said = from_field(start, out, front, axes, *flags)
                else:
                    said = adapt(start, out, front.formula(axes), front.budget, *flags)
                command = [sys.executable, SHARED / "tools/foamcheck", out]
                judged = subprocess.run(command, stdout=subprocess.PIPE, check=False)
                verdict = json.loads(judged.stdout)
                print(
                    f"| {front.distance.format(*axes)} | {said['cells_after']:,} "
                    f"| {error(out, front.function(axes)):.2e} "
                    f"| {'FAILS' if judged.returncode else 'passes'} "
                    f"| {verdict['max_non_orthogonality']:.1f} | {verdict['max_skewness']:.1f} "
                    f"| {said['seconds']['adapt']:.1f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
