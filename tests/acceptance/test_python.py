"""The installed Python package."""

import gc
import multiprocessing
import pickle
import subprocess
import sys
import threading
from pathlib import Path

import meshio
import numpy as np
import polycleave as pc
import pytest
import pyvista
from scipy import sparse

ROOT = Path(__file__).resolve().parents[2]
SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]]
CORNER = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]]


def voronoi():
    return pc.read(ROOT / "data/voronoi")


def kinds():
    wall = {"types": {"floor": "wall"}, "patches": {"floor": [[0, 1]]}, "zones": {"lower": [0]}}
    planar = pc.from_cells(SQUARE, [[0, 1, 2], [0, 2, 3]], **wall)
    hanging, tetrahedra = pc.box(3), pc.from_cells(CORNER, np.array([[0, 1, 2, 3]]))
    for mesh, where in [(planar, None), (planar, [0]), (hanging, [0]), (tetrahedra, None)]:
        mesh.refine(where=where)
    return [voronoi(), planar, hanging, tetrahedra, pc.box((3, 2, 2), periodic="x")]


def test_edits_match_the_command(polycleave, tmp_path):
    mesh = voronoi()
    outcome = mesh.refine(levels=2, where="x + y < 0.5")
    mesh.write(tmp_path / "ours.pcm")
    line = [ROOT / "data/voronoi", "-o", tmp_path / "its.pcm", "--levels", 2, "--where", "x+y<0.5"]
    assert outcome.cells_after == polycleave.json("refine", *line)["cells_after"] == mesh.cell_count
    assert (tmp_path / "ours.pcm").read_bytes() == (tmp_path / "its.pcm").read_bytes()
    assert mesh.quality() == polycleave.json("quality", tmp_path / "its.pcm")
    assert mesh.quality(0.3)["above_limit"] > sum(mesh.copy().improve(0.3).refused.values())
    assert mesh.coarsen(all=True).cells_after == outcome.cells_before and mesh.check() == []


def test_cells_are_chosen_by_condition_mask_or_number():
    mask = pc.box(4).select("x < 0.25")
    for where in ["x < 0.25", mask, np.flatnonzero(mask)]:
        mesh = pc.box(4)
        assert mesh.refine(2, where=where, grade=False).cells_after == 48 + 16 * 64
        assert mesh.coarsen(where=mesh.measure("level") == 2).cells_after == 48 + 16 * 8
        assert list(mesh.fields) == []


@pytest.mark.parametrize(("k", "kind"), [(2, "array"), (6, "array"), (4, None), (50, None)])
def test_an_array_may_have_any_number_of_columns(k, kind):
    mesh = pc.box(3)
    before, values = mesh.view(), np.random.default_rng(k).random((27, k))
    mesh.set_field("q", values, kind=kind)
    changes = mesh.adapt(before.centres[:, 0], fractions=(0.3, 0.0))
    carried = changes.carry(before, mesh.view(), values, kind=kind)
    assert carried.shape == (changes.cells_after, k) and changes.cells_after > 27
    assert np.array_equal(mesh.fields["q"], carried) and mesh.fields.kind("q") == "array"
    assert mesh.integral("q") == pytest.approx(values.mean(axis=0), rel=1e-12)
    assert np.array_equal(mesh.to_pyvista()["q"], carried)
    assert np.array_equal(pc.from_pyvista(mesh.to_pyvista()).fields["q"], carried)
    assert pc.from_meshio(mesh.to_meshio()).integral("q")[:k] == pytest.approx(mesh.integral("q"))


def test_a_gas_keeps_a_positive_pressure():
    def least(q):
        return (q[:, 4] - (q[:, 1:4] ** 2).sum(axis=1) / (2 * q[:, 0])).min()

    mesh = voronoi()
    before = mesh.view()
    u = 10 * np.sin(5 * before.centres)
    state = np.c_[np.ones(len(u)), u, 1e-3 + (u**2).sum(axis=1) / 2]
    mesh.set_field("q", state, kind="gas")
    mesh.fields.update(d=state[:, 0], m=state[:, 1:4], e=state[:, 4])
    mesh.declare_gas("d", "m", "e")
    changes = mesh.adapt(before.centres[:, 0], fractions=(0.2, 0.0))
    guarded = changes.carry(before, mesh.view(), state, kind="gas")
    assert least(changes.carry(before, mesh.view(), state)) < 0 < least(guarded)
    assert np.array_equal(mesh.fields["q"], guarded)
    assert np.array_equal(np.column_stack([mesh.fields[name] for name in "dme"]), guarded)
    assert mesh.integral("q") == pytest.approx(before.volumes @ state, abs=1e-11)
    with pytest.raises(pc.ArgumentError, match="4 components, but the kind gas has 5"):
        mesh.fields["q"] = guarded[:, :4]


def test_fields_and_own_arrays_follow_an_adaptation():
    mesh = pc.box(6)
    before = mesh.view()
    rho, flux = 1 + before.centres[:, 0] ** 2, before.areas @ [1.0, 2.0, 3.0]
    mesh.fields["rho"] = rho
    mesh.fields["number"] = np.arange(216)
    mesh.set_field("phi", flux, location="face", kind="flux")
    changes, after = mesh.adapt("rho", fractions=(0.2, 0)), mesh.view()
    assert changes.cells_after > 216 and mesh.fields["number"].dtype == np.int64
    assert mesh.integral("rho") == pytest.approx(rho @ before.volumes, rel=1e-13)
    assert mesh.fields["phi"] == pytest.approx(after.areas @ [1.0, 2.0, 3.0])
    assert np.array_equal(changes.carry(before, after, rho), mesh.fields["rho"])
    matrix = sparse.csr_array(changes.map(before, after))
    assert np.array_equal(matrix @ np.arange(216), mesh.fields["number"])


def test_kept_arrays_outlive_their_mesh_and_cannot_be_written():
    mesh = pc.box(12)
    kept = [mesh.view().centres[5:], mesh.view().owner, mesh.view().cell_faces.items]
    copies = [array.copy() for array in kept]
    mesh.refine()
    mesh.view()
    del mesh
    gc.collect()
    litter = [pc.box(12, min=-3).view() for _ in range(8)]
    assert litter and all(map(np.array_equal, kept, copies))
    for array in kept:
        with pytest.raises(ValueError):
            array.flags.writeable = True


def test_a_view_builds_its_mesh_again_by_cells_or_faces():
    for mesh in kinds():
        view = mesh.view()
        sizes = {name: p.faces.stop - p.faces.start for name, p in view.patches.items()}
        types = {name: patch.type for name, patch in view.patches.items()}
        faces = (view.points, view.face_points, view.owner, view.neighbour)
        by_faces = pc.from_faces(*faces, patches=sizes, types=types)
        assert by_faces.info()["patches"] == mesh.info()["patches"]
        for again in [
            by_faces,
            pc.from_cells(view.points, view.cells),
            pickle.loads(pickle.dumps(mesh)),
        ]:
            assert again.view().volumes == pytest.approx(view.volumes) and again.check() == []


def test_pyvista_and_meshio_get_the_same_cells_and_give_them_back(tmp_path):
    for mesh in kinds():
        view = mesh.view()
        mesh.fields["U"] = view.centres
        mesh.set_field("height", view.points[:, 1], location="point")
        mesh.to_meshio().write(tmp_path / "meshio.vtu")
        for grid in [mesh.to_pyvista(), pyvista.read(tmp_path / "meshio.vtu")]:
            sizes = grid.compute_cell_sizes()["Area" if view.planar else "Volume"]
            assert np.sort(sizes) == pytest.approx(np.sort(view.volumes))
        for back in [
            pc.from_pyvista(mesh.to_pyvista()),
            pc.from_meshio(mesh.to_meshio(patches=True)),
        ]:
            assert back.fields["U"] == pytest.approx(back.view().centres)
            assert np.array_equal(back.fields["height"], back.view().points[:, 1])
            for key, size in [("patches", "faces"), ("zones", "size")]:
                sizes = [{each["name"]: each[size] for each in m.info()[key]} for m in (mesh, back)]
                assert sizes[0] == sizes[1]
    assert pc.from_pyvista(pyvista.ImageData(dimensions=(3, 4, 5))).volume == pytest.approx(24)


def test_meshio_gives_a_gmsh_file_the_patches_that_our_reader_does():
    ours, its = pc.read(ROOT / "data/duct.msh"), pc.from_meshio(meshio.read(ROOT / "data/duct.msh"))
    sizes = [{p["name"]: p["faces"] for p in mesh.info()["patches"]} for mesh in (ours, its)]
    assert sizes[0] == sizes[1] and its.volume == pytest.approx(ours.volume)


WRONG = """
mesh.refine(levels=-1); mesh.refine(levels=1.5); mesh.refine(levels=30); mesh.refine(1, cuts=1)
mesh.refine(where="x <"); mesh.refine(where="q > 1"); mesh.refine(where=[8]); mesh.refine(where=[-1])
mesh.refine(where=[True]); mesh.refine(where=[0.5]); mesh.refine(where=[0], protect="q > 1")
mesh.refine(layers="up"); mesh.refine(where=object()); mesh.refine(where=True); mesh.refine(2**70)
mesh.coarsen(1, all=True); mesh.improve(np.nan); mesh.improve("high"); mesh.quality(-1)
mesh.adapt(); mesh.adapt(np.ones(7)); mesh.adapt(np.ones((4, 2))); mesh.adapt([np.nan] * 8)
mesh.adapt("q"); mesh.adapt(np.ones(8), refine=[0]); mesh.adapt(np.ones(8), fractions=0.1)
mesh.adapt(np.ones(8), thresholds=(0, 1)); mesh.adapt(np.ones(8, complex)); mesh.adapt(1.0)
mesh.set_field("q", np.ones(9)); mesh.set_field("q", np.ones((2, 4))); mesh.set_field("q", "text")
mesh.set_field("q", np.ones(24), kind="vector"); mesh.set_field("q", np.ones(8), kind="flux")
mesh.set_field("q", np.ones(8), location="edge"); mesh.set_field("q", np.ones(4), patch="roof")
mesh.set_field(3, np.ones(8)); mesh.set_field("q", [[1], [2, 3]]); mesh.measure("beauty")
mesh.write("mesh.xyz"); mesh.write("mesh.pcm", format="xyz"); mesh.write(None); mesh.integral("q")
mesh.attach_surface("roof"); mesh.copy().adapt(refine=[0]).carry(mesh.view(), mesh.view(), np.ones(8))
mesh.copy().adapt(refine=[0]).map(mesh, mesh); pc.Mesh(SQUARE); pc.read("missing"); pc.read(__file__)
pc.box(0); pc.box(10**5); pc.box((2, 2), periodic="z"); pc.box(2, min=(0, 0)); pc.set_threads(0)
pc.from_cells(SQUARE, [[0, 1, 4]]); pc.from_cells(SQUARE, [[0, 1, -1]]); pc.from_cells(SQUARE, [])
pc.from_cells(SQUARE, [[0.0, 1, 2]]); pc.from_cells(SQUARE, [0, 1, 2]); pc.from_cells([], [[0, 1, 2]])
pc.from_cells(CORNER, [[0, 1, 2]]); pc.from_cells([[0, 0], [1, 0], [0, np.nan]], [[0, 1, 2]])
pc.from_cells(SQUARE, [[0, 1, 2]], zones={"z": [1]}); pc.from_cells(SQUARE, [[0, 1, 2]], patches={"p": [[0, 3]]})
pc.from_cells(SQUARE, [[0, 1, 2]], patches={"p": [[0, 1]]}, types={"p": "cyclic"})
pc.from_faces(CORNER, [[0, 2, 1], [0, 1, 3], [1, 2, 3]], [0] * 3, []); pc.from_faces(CORNER, [], [], [])
pc.from_faces(SQUARE, [[0, 1], [1, 2], [2, 0]], [0, 0, 9], []); pc.from_faces(SQUARE, [[0, 1]], [], [])
pc.from_meshio(mesh); pc.from_pyvista(mesh); pc.from_pyvista(pyvista.Sphere())
"""


@pytest.mark.parametrize("call", WRONG.strip().replace("\n", "; ").split("; "))
def test_a_wrong_call_raises_and_leaves_the_mesh_as_it_was(call, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mesh = pc.box(2)
    stored = pickle.dumps(mesh)
    with pytest.raises((pc.ArgumentError, pc.MeshError, pc.FileError, TypeError)):
        eval(call)
    assert pickle.dumps(mesh) == stored and mesh.refine().cells_after == 64
    assert list(tmp_path.iterdir()) == []


def test_other_threads_run_during_long_work_and_take_turns_with_a_mesh():
    mesh, started, seen = pc.box(24), threading.Event(), []
    worker = threading.Thread(target=lambda: (started.set(), seen.append(mesh.refine())))
    # With no switching of threads, only a call that lets go of the GIL lets this one run.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        worker.start()
        started.wait()
        assert not seen
    finally:
        sys.setswitchinterval(interval)
    assert mesh.cell_count in (24**3, 48**3)
    worker.join()
    assert seen[0].cells_after == 48**3


def refined(n):
    return pc.box(n).refine().cells_after


def test_a_forked_process_has_threads_of_its_own():
    assert refined(8) == 4096
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(refined, [8]).get(60) == 4096


def test_adaptation_beats_uniform_refinement_on_the_l_shape(tmp_path):
    command = [sys.executable, "-B", ROOT / "examples/poisson.py", tmp_path / "plot.png"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    uniform, adaptive = (float(line.split()[2]) for line in lines)
    assert adaptive < uniform / 3 and (tmp_path / "plot.png").stat().st_size > 10_000
