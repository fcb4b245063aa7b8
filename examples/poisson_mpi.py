#!/usr/bin/env python3
"""Poisson's equation on an L-shaped domain, adapted and solved on MPI ranks.

    mpirun -np 2 python examples/poisson_mpi.py poisson.pvtu

The solution's gradient is infinite at the inner corner. Needs NumPy and mpi4py, and writes the last
mesh for ParaView if a file is named.
"""

import sys
from collections.abc import Callable

import numpy as np
import polycleave
from mpi4py import MPI
from numpy.typing import NDArray

Reals = NDArray[np.float64]
CYCLES = 7
WORLD = MPI.COMM_WORLD


def exact(points: Reals) -> Reals:
    """The corner's singularity, plus a paraboloid for which -laplace(u) = 1."""
    x, y = points[:, 0], points[:, 1]
    angle = np.mod(np.arctan2(y, x) + np.pi / 4, 2 * np.pi) - np.pi / 4
    return np.array(np.hypot(x, y) ** (2 / 3) * np.sin(2 * angle / 3) - (x**2 + y**2) / 4)


def l_shape() -> polycleave.Mesh:
    square = polycleave.box((16, 16), min=-1).view()
    kept = [ring for ring, (x, y, _) in zip(square.cells, square.centres) if x < 0 or y > 0]
    return polycleave.from_cells(square.points, kept)


def dot(a: Reals, b: Reals) -> float:
    """Of two arrays on the own cells, over all ranks."""
    return float(WORLD.allreduce(a @ b))


def conjugate_gradients(matrix: Callable[[Reals], Reals], right: Reals) -> Reals:
    """Lowers the residual a thousandfold, which is enough for one outer correction."""
    solution, residual, direction = np.zeros_like(right), right, right
    size = first = dot(right, right)
    while size > 1e-6 * first:
        product = matrix(direction)
        step = size / dot(direction, product)
        solution, residual = solution + step * direction, residual - step * product
        last, size = size, dot(residual, residual)
        direction = residual + size / last * direction
    return solution


class Scheme:
    """Finite volumes on one rank's cells. Arrays of values include the ghosts; balances do not."""

    def __init__(self, part: polycleave.Part) -> None:
        self.part, self.view, self.own = part, part.view(), part.own_count
        view, inner = self.view, len(self.view.neighbour)
        self.gradients = polycleave.Gradients(view, boundary=True)
        self.known = exact(view.face_centres[inner:])
        # A boundary face has its own centre beyond it, and its owner on both sides.
        self.beyond = np.r_[view.neighbour, view.owner[inner:]]
        ends = np.vstack([view.centres[view.neighbour], view.face_centres[inner:]])
        steps = ends - view.centres[view.owner]
        self.conductance = (view.areas**2).sum(1) / (view.areas * steps).sum(1)
        self.slant = view.areas - self.conductance[:, None] * steps

    def gather(self, out: Reals, sign: float = -1.0) -> Reals:
        """Adds each face's number to its owner, and with `sign` to its neighbour."""
        view, cells = self.view, len(self.view.volumes)
        into = np.bincount(view.neighbour, out[: len(view.neighbour)], cells)
        return np.array(np.bincount(view.owner, out, cells) + sign * into)[: self.own]

    def direct_flux(self, values: Reals, known: Reals) -> Reals:
        rise = np.r_[values[self.view.neighbour], known] - values[self.view.owner]
        return np.array(self.conductance * rise)

    def slopes(self, values: Reals) -> Reals:
        """A ghost lacks some of its neighbours, so its gradient comes from its owner."""
        return self.part.exchange(self.gradients.apply(values, self.known))

    def residual(self, values: Reals) -> Reals:
        """The gradients correct the flux where a face is not orthogonal."""
        slopes = self.slopes(values)
        correction = ((slopes[self.view.owner] + slopes[self.beyond]) / 2 * self.slant).sum(1)
        flux = self.direct_flux(values, self.known) + correction
        return np.array(self.gather(flux) + self.view.volumes[: self.own])

    def matrix(self, change: Reals) -> Reals:
        return -self.gather(self.direct_flux(self.part.exchange(change), 0 * self.known))

    def solve(self, values: Reals) -> Reals:
        residual = self.residual(values)
        while dot(residual, residual) > 1e-16:
            values = values + self.part.exchange(conjugate_gradients(self.matrix, residual))
            residual = self.residual(values)
        return values

    def indicator(self, values: Reals) -> Reals:
        """The jumps of the gradient round each own cell, times its size."""
        slopes = self.slopes(values)
        kinks = np.linalg.norm(slopes[self.beyond] - slopes[self.view.owner], axis=1)
        return np.array(np.sqrt(self.view.volumes[: self.own]) * self.gather(kinks, sign=1.0))

    def error(self, values: Reals) -> float:
        wrong = (values - exact(self.view.centres))[: self.own]
        return float(np.sqrt(dot(self.view.volumes[: self.own], wrong**2)))


def main() -> None:
    part = polycleave.Part.scatter(WORLD, l_shape() if WORLD.rank == 0 else None)
    part.fields["u"] = np.zeros(part.own_count)
    for cycle in range(CYCLES):
        scheme = Scheme(part)
        # The field has followed the mesh, so the last solution is the first guess.
        part.fields["u"] = values = scheme.solve(part.fields["u"])
        cells, error = part.total_count(), scheme.error(values)
        shares = WORLD.gather(part.own_count)
        if WORLD.rank == 0:
            print(f"cycle {cycle}: {cells:5} cells, error {error:.3e}, on the ranks {shares}")
        if cycle + 1 < CYCLES:
            part.adapt(scheme.indicator(values), fractions=(0.2, 0.0))
            part.rebalance()
    if len(sys.argv) > 1:
        part.write(sys.argv[1], force=True)


if __name__ == "__main__":
    main()
