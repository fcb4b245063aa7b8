"""Estimates, directions and metrics from Python."""

import pickle
from pathlib import Path
from typing import Any

import numpy as np
import polycleave as pc
import pytest
from numpy.typing import NDArray

VORONOI = Path(__file__).resolve().parents[2] / "data/voronoi"
FRONT = "tanh(50*(y-0.513))"


def columns(mesh: pc.Mesh) -> list[int]:
    """How many different values each coordinate of the nodes takes, less one."""
    points = mesh.view().points.round(9)
    return [len(np.unique(points[:, axis])) - 1 for axis in range(mesh.dimension)]


def test_a_straight_front_is_cut_only_across_and_as_the_command_does(
    polycleave: Any, tmp_path: Path
) -> None:
    mesh = pc.box((16, 16))
    mesh.fields["rho"] = mesh.values("1 + x*y")
    mesh.write(tmp_path / "box.pcm")
    changes = mesh.adapt(by=FRONT, indicator="hessian", directional=True, budget=1000, cycles=20)
    assert columns(mesh)[0] == 16 and 900 < mesh.cell_count <= 1000 and mesh.check() == []
    assert mesh.integral("rho") == pytest.approx(1.25, rel=1e-12)
    thinnest = mesh.view().volumes.min() * 16
    assert mesh.thinnest_cell() == pytest.approx(thinnest)
    assert changes.time_step_factor == pytest.approx(thinnest * 16) and thinnest < 1 / 200
    flags = f"--by {FRONT} --indicator hessian --directional --budget 1000 --cycles 20".split()
    its = polycleave.json("adapt", tmp_path / "box.pcm", "-o", tmp_path / "its.pcm", *flags)
    assert changes.cycles == its["cycles"] and changes.cycles[-1]["cells"] == mesh.cell_count
    with pytest.raises(pc.ArgumentError, match="only one cycle"):
        changes.carry(mesh.view(), mesh.view(), mesh.fields["rho"])


def test_one_cycle_carries_arrays_and_counts_what_it_did() -> None:
    mesh = pc.box((4, 4))
    mesh.fields["p"] = p = 1.0 + 2 * mesh.select("x > 0.5")
    before = mesh.view()
    changes = mesh.adapt(by="p", thresholds=(1, 0), protect="y < 0.25", grade=False)
    assert changes.cycles == [{"cells": 34, "split": 6, "merged": 0}]
    assert np.array_equal(changes.carry(before, mesh.view(), p), mesh.fields["p"])
    assert changes.time_step_factor == pytest.approx(0.5, rel=0.2)
    back = mesh.adapt(coarsen="true")
    assert back.cycles == [{"cells": 16, "split": 0, "merged": 6}] and back.time_step_factor is None
    assert mesh.adapt(refine="true", time_step=True).time_step_factor == pytest.approx(0.5)


def test_several_expressions_combine_within_where() -> None:
    by = ["tanh(50*(x-0.5))", "1e6*tanh(50*(y-0.5))"]
    for where, cells in [(None, 28), ("x < 0.25", 4), (pc.box((8, 8)).select("x < 0.25"), 4)]:
        mesh = pc.box((8, 8))
        changes = mesh.adapt(by=by, thresholds=(0.5, 0), where=where, norm=2, grade=False)
        assert changes.cycles == [{"cells": 64 + 3 * cells, "split": cells, "merged": 0}]
        assert list(mesh.fields) == []


def test_a_constant_and_a_budget_out_of_reach_are_warned_of() -> None:
    mesh = pc.box((4, 4))
    mesh.refine(2)
    with pytest.warns(pc.MeshWarning, match="is 3 everywhere") as caught:
        assert mesh.adapt(by="3").cells_after == 256
    assert caught[0].filename == __file__
    with pytest.warns(pc.MeshWarning, match="leaves 64 cells for a budget of 20"):
        mesh.adapt(by="x", budget=20)
    assert mesh.adapt(by="x", budget=20, cycles=2).cells_after <= 20


def test_existing_signals_take_directions() -> None:
    mesh = pc.box(4)
    mesh.fields["p"] = 1.0 * mesh.select("z > 0.5")
    assert mesh.adapt("p", directional=True, thresholds=(0.5, 0)).cells_after == 96
    assert columns(mesh) == [4, 4, 6]
    mesh.adapt(refine="true", direction=(1, 0, 0))
    assert columns(mesh) == [8, 4, 6]
    mesh.adapt(np.ones(192), direction=np.tile([0, 1], (192, 1)), thresholds=(0.5, 0))
    assert columns(mesh) == [8, 8, 6] and mesh.cell_count == 384


@pytest.mark.parametrize(
    ("cells", "metric"),
    [
        ((4, 4), [16, 0, 256]),
        ((4, 4), np.diag([16, 256])),
        ((4, 4), [16, 0, 0, 256, 0, 1e6]),
        ((4, 4, 4), [16, 0, 0, 256, 0, 16]),
        ((4, 4, 4), np.diag([16, 256, 16])),
    ],
)
def test_a_metric_sets_the_length_of_edges(cells: tuple[int, ...], metric: NDArray[Any]) -> None:
    mesh = pc.box(cells)
    for _ in range(3):
        mesh.adapt(metric=[metric] * mesh.cell_count)
    assert columns(mesh) == [4, 16, 4][: len(cells)] and mesh.cell_count == 4 * np.prod(cells)
    for _ in range(2):
        mesh.adapt(metric=np.array([metric] * mesh.cell_count) / 16)
    assert columns(mesh) == list(cells)


def test_refine_takes_directions_and_a_buffer() -> None:
    mesh = pc.box(2)
    assert mesh.refine(cuts=2, direction=(0.1, 1, 0)).cells_after == 32
    assert columns(mesh) == [2, 8, 2]
    mesh = pc.box((4, 4))
    ways = np.outer(mesh.select("x < 0.25"), [1, 0]) + np.outer(mesh.select("x > 0.75"), [0, 1])
    assert mesh.copy().refine(direction=ways, where="x < 0.5").cells_after == 20
    assert mesh.refine(direction=ways).cells_after == 24 and columns(mesh) == [5, 8]
    assert pc.box((8, 8)).refine(where="x < 0.125", buffer=2).cells_after == 64 + 3 * 24


def test_derivatives_of_a_quadratic_are_exact_on_polyhedra() -> None:
    mesh, text = pc.read(VORONOI), "x^2 + 3*x*y + 5*x*z + 2*y^2 - y*z - 4*z^2"
    hessian, centres = np.array([[2, 3, 5], [3, 4, -1], [5, -1, -8]]), mesh.view().centres
    gradients, hessians = mesh.derivatives(text)
    assert gradients == pytest.approx(centres @ hessian, abs=1e-7)
    assert hessians == pytest.approx(np.tile(hessian, (len(centres), 1, 1)), abs=1e-6)
    assert mesh.values(text) == pytest.approx((centres @ hessian * centres).sum(axis=1) / 2)


WRONG = {
    "adapt(by='sqrt(x - 0.5)')": "it is NaN at",
    "adapt(by='sqrt(x - 0.5)', cycles=2, where=[0])": "it is NaN at",
    "adapt(by='x +')": "column",
    "adapt(by='q')": "q",
    "adapt(by=[])": "no expression",
    "adapt(by='x', budget=7)": "below the 8 imported",
    "adapt(by='x', budget=7, cycles=3)": "below the 8 imported",
    "adapt(by='x', indicator='curl')": "jump, gradient and hessian",
    "adapt(np.ones(8), by='x')": "not an array",
    "adapt(by='x', norm=0.5)": "1 or more",
    "adapt(by='x', gradient=True)": "gradient cannot",
    "adapt(by='x', refine=[0])": "give either",
    "adapt(np.ones(8), cycles=2)": "cycles cannot",
    "adapt(by='x', direction=np.ones((8, 3)))": "needs an array",
    "adapt(-np.ones(8), direction=np.ones((8, 3)))": "0 or more",
    "adapt(metric=np.ones((8, 3)))": "shape",
    "adapt(metric=np.full((8, 6), np.nan))": "not finite",
    "adapt(metric=[-np.eye(3)] * 8)": "eigenvalue",
    "adapt(metric=[np.tri(3)] * 8)": "not symmetric",
    "adapt(metric=[np.eye(3)] * 8, fractions=(0.1, 0))": "only one of",
    "refine(direction=(0, 0, 0))": "not zero",
    "refine(direction=np.full((8, 3), np.nan))": "finite",
    "refine(direction=np.ones((7, 3)))": "each of the 8 cells",
    "refine(2, direction=(1, 0, 0))": "levels cannot",
    "refine(direction=np.ones((8, 3)), buffer=1)": "buffer cannot",
    "derivatives('log(x - 0.5)')": "NaN",
    "values('x < 1')": "number",
}


@pytest.mark.parametrize(("call", "cause"), WRONG.items())
def test_a_wrong_call_says_why_and_changes_nothing(call: str, cause: str) -> None:
    mesh = pc.box(2)
    stored = pickle.dumps(mesh)
    with pytest.raises(pc.ArgumentError, match=cause):
        eval(f"mesh.{call}")
    assert pickle.dumps(mesh) == stored


def test_elements_are_those_that_the_command_writes(
    polycleave: Any, made: Path, tmp_path: Path
) -> None:
    where, angle = "x > 0.3 && 0.1 < y < 0.7", 80
    flags = ["--where", where, "--max-non-orthogonality", angle]
    polycleave("refine", made / "sphere-layers", *flags, "-o", tmp_path / "command.su2")
    mesh = pc.read(made / "sphere-layers")
    mesh.as_elements = True
    mesh.refine(where=where, max_non_orthogonality=angle)
    with pytest.warns(pc.MeshWarning, match="standard elements|zones are dropped"):
        mesh.write(tmp_path / "python.su2", max_non_orthogonality=angle)
    assert (tmp_path / "python.su2").read_bytes() == (tmp_path / "command.su2").read_bytes()
