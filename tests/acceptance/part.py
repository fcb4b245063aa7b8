"""Run on each rank by test_python_mpi.py, in an empty folder. Compares a part with the whole mesh."""

import pickle
import sys

import numpy as np
import polycleave as pc
import pytest
from mpi4py import MPI
from polycleave import _ranks

WORLD = MPI.COMM_WORLD
# So that messages go in several pieces.
_ranks.LONGEST = 5000 * WORLD.size


def scattered(mesh):
    return pc.Part.scatter(WORLD, mesh if WORLD.rank == 0 else None)


def own_ids(part):
    return np.sort(np.concatenate(WORLD.allgather(part.global_ids()[: part.own_count])))


def check_arrays(part):
    view, own = part.view(), part.own_count
    assert ((part.owners() == WORLD.rank) == (np.arange(part.cell_count) < own)).all()
    assert own < part.cell_count and np.allclose(part.exchange(view.centres[:own]), view.centres)
    slopes = pc.Gradients(view).apply(view.centres @ [1, 2, 3])
    assert np.allclose(slopes[:own], [1, 2, 3])
    assert np.allclose(part.derivatives("x^2")[1][:own, 0, 0], 2)
    assert np.allclose(pc.WallDistance(part, "xmin").distance(view.centres), view.centres[:, 0])
    assert np.allclose(part.values('distance("xmin")'), part.values("x"))


def check_edits():
    whole = pc.box(6)
    part = scattered(whole)
    for mesh in (whole, part):
        mesh.fields["T"] = mesh.values("tanh(9*(x - 0.3))")
        outcome = mesh.refine(where=mesh.select("y < 0.2")[: getattr(mesh, "own_count", None)])
        assert (outcome.cells_before, outcome.cells_after) == (216, 216 + 7 * 36)
        mesh.coarsen(where="x > 0.5")
        mesh.refine(direction=np.outer(mesh.select("z > 0.8 && y > 0.5"), [0, 0, 1]))
        mesh.adapt(mesh.values("x"), thresholds=(0.9, 0.0), protect="z < 0.2")
    assert (own_ids(part) == np.sort(whole.global_ids())).all()
    heat = whole.integral("T")
    changes = part.adapt(by="T", budget=1500, cycles=3)
    assert changes.cycles[-1]["cells"] == part.total_count() > whole.cell_count
    part.rebalance()
    assert part.imbalance() < 1.1 and part.integral("T") == pytest.approx(heat, rel=1e-12)
    assert part.thinnest_cell() < 0.1 and part.traffic()["bytes"] > 0
    check_arrays(part)
    part.write("saved.ppcm")
    again = pc.Part.read(WORLD, "saved.ppcm")
    assert (own_ids(again) == own_ids(part)).all()
    assert pc.reconstruct("saved.ppcm").quality()["skewness"]["max"] == pytest.approx(
        part.quality()["skewness"]["max"]
    )
    again.coarsen(all=True)
    assert again.total_count() == 216


def check_polyhedra(path):
    if WORLD.rank == 0:
        pc.decompose(pc.read(path), WORLD.size, "pieces")
    WORLD.barrier()
    part = pc.Part.read(WORLD, "pieces")
    part.refine(where="x < 0.5")
    part.improve(0.5, where=np.arange(part.own_count // 2))
    part.write("fine")


def check_join_and_surfaces():
    strip = pc.box((2, 2), min=(WORLD.rank, 0), max=(WORLD.rank + 1, 1))
    part = pc.Part.join(WORLD, strip, (strip.view().points @ [6, 2, 0]).round().astype(int))
    assert part.total_count() == 4 * WORLD.size and part.cell_count > 4
    ring = pc.cylinder((16, 4), radius=3)
    part = scattered(ring)
    part.attach_surface("cylinder", surface=ring.surface_of("cylinder"))
    part.attach_surface("farfield")
    part.refine()
    assert np.linalg.norm(part.view().points, axis=1).min() == pytest.approx(0.5, abs=1e-6)
    assert sum(len(level.volumes) > 0 for level in part.multigrid()) == 1


def check_errors():
    """One rank alone is wrong. All must raise, and none may be left waiting."""
    part, odd = scattered(pc.box(4)), WORLD.rank == 1
    own = part.own_count
    for call, cause in [
        (lambda: part.adapt(np.ones(own + 1000 * odd)), ""),
        (lambda: part.adapt(["a" if odd else 1] * own), "real numbers"),
        (lambda: part.refine(where=[10**6 * odd]), "no cell 1000000"),
        (lambda: part.refine(where=np.ones(own - odd, bool)), "mask"),
        (lambda: part.refine(1 + odd), "levels of refine is 1 on rank 0, but 2 on rank 1"),
        (lambda: part.coarsen() if odd else part.refine(), "rank 1 calls coarsen"),
        (lambda: part.refine(nonsense=1) if odd else part.refine(), "nonsense"),
        (lambda: part.exchange(np.ones(own - odd)), "shape"),
        (lambda: part.exchange(np.ones((own, 1 + odd))), ""),
        (lambda: part.set_field("q", np.ones((own, 1 + 2 * odd))), ""),
        (lambda: part.fields.update(q=np.ones(own - odd)), ""),
        (lambda: pc.Part.scatter(WORLD, "mesh" if odd else None), "polycleave.Mesh"),
        (lambda: pc.Part.read(WORLD, "missing"), "missing"),
        (lambda: pc.WallDistance(part, "top"), "no patch top"),
        (part.check, "whole mesh"),
        (lambda: part.split(0), "whole mesh"),
        (lambda: part.quality(html="report.html"), "whole mesh"),
        (lambda: pickle.dumps(part), "checkpoint"),
    ]:
        with pytest.raises((TypeError, pc.Error), match=cause or None):
            call()
        assert part.total_count() == 64 and not part.fields


if __name__ == "__main__":
    check_edits()
    check_polyhedra(sys.argv[1])
    check_join_and_surfaces()
    check_errors()
