#!/usr/bin/env python3
"""Poisson's equation on an L-shaped domain, on adapted meshes and on uniform ones.

The solution's gradient is infinite at the inner corner, which slows the convergence of uniform
meshes. Needs SciPy and Matplotlib, and writes poisson.png or the file that is named.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import polycleave
from matplotlib.collections import PolyCollection
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import spsolve

Reals = NDArray[np.float64]
MOST_CELLS = 30_000


def exact(points: Reals) -> Reals:
    """The corner's singularity, plus a paraboloid for which -laplace(u) = 1."""
    x, y = points[:, 0], points[:, 1]
    angle = np.mod(np.arctan2(y, x) + np.pi / 4, 2 * np.pi) - np.pi / 4
    return np.array(np.hypot(x, y) ** (2 / 3) * np.sin(2 * angle / 3) - (x**2 + y**2) / 4)


def l_shape() -> polycleave.Mesh:
    points = [[0, 0], [1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1]]
    mesh = polycleave.from_cells(points, [[0, 1, 2, 3], [0, 3, 4, 5], [0, 5, 6, 7]])
    mesh.refine(levels=2)
    return mesh


def solve(view: polycleave.View) -> tuple[Reals, Reals]:
    """The value in each cell, by finite volumes, and an indicator of the error there."""
    cells, faces, inner = len(view.volumes), len(view.owner), len(view.neighbour)
    # The unknowns are the cells' values, followed by the known ones on the boundary.
    places = np.vstack([view.centres, view.face_centres[inner:]])[:, :2]
    beyond = np.r_[view.neighbour, cells + np.arange(faces - inner)]
    identity = sparse.eye_array(len(places), format="csr")
    difference = identity[beyond] - identity[view.owner]
    steps, areas = difference @ places, view.areas[:, :2]

    # Least-squares gradients, whose mean corrects the flux where a face is not orthogonal.
    touching = abs(difference[:, :cells]).T
    weights, sources, starts = polycleave.Gradients(view, boundary=True).terms()
    shape = cells, len(places)
    sums = [sparse.csr_array((weights[:, k], sources, starts), shape) for k in range(2)]
    gradient = [part - identity[:cells] * part.sum(1)[:, None] for part in sums]
    mean = touching.T / touching.sum(0)[:, None]
    conductance = ((areas**2).sum(1) / (areas * steps).sum(1))[:, None]
    rest = areas - conductance * steps
    flux = difference * conductance + sum((mean @ gradient[k]) * rest[:, [k]] for k in range(2))

    balance = sparse.csc_array(difference[:, :cells].T @ flux)
    known = exact(view.face_centres[inner:])
    values = spsolve(balance[:, :cells], view.volumes - balance[:, cells:] @ known)
    slopes = np.column_stack([part @ np.r_[values, known] for part in gradient])
    kinks = np.linalg.norm(difference[:inner, :cells] @ slopes, axis=1)
    return values, np.sqrt(view.volumes) * (touching[:, :inner] @ kinks)


def study(adaptive: bool) -> tuple[list[int], list[float], polycleave.View]:
    """The cells and the error of each solution, and the view of one with a few thousand cells."""
    mesh = l_shape()
    cells: list[int] = []
    errors: list[float] = []
    shown = mesh.view()
    while not cells or cells[-1] < MOST_CELLS:
        view = mesh.view()
        values, indicator = solve(view)
        cells.append(mesh.cell_count)
        errors.append(float(np.sqrt(view.volumes @ (values - exact(view.centres)) ** 2)))
        shown = view if mesh.cell_count < 3000 else shown
        if adaptive:
            mesh.adapt(indicator, fractions=(0.2, 0.0))
        else:
            mesh.refine(levels=1)
    return cells, errors, shown


def main() -> None:
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
    for name in ["uniform", "adaptive"]:
        cells, errors, view = study(name == "adaptive")
        left.loglog(cells, errors, "o-", label=name)
        print(f"{name}: error {errors[-1]:.2e} with {cells[-1]} cells")
    left.set(xlabel="cells", ylabel="L2 error")
    left.legend()
    polygons = [view.points[ring, :2] for ring in view.cells]
    right.add_collection(PolyCollection(polygons, array=exact(view.centres), ec="k", lw=0.2))
    right.set(xlim=(-1, 1), ylim=(-1, 1), aspect=1, title=f"{len(polygons)} cells")
    figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "poisson.png", dpi=90)


if __name__ == "__main__":
    main()
