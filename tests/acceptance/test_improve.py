"""`improve`, judged by checkMesh."""

import re

import pytest
import pyvista
from conftest import SHARED
from programs import foam, gmsh

MESHES = SHARED / "meshes"
TARGETS = {"jittered-hex": 2, "sphere-tet": 51}
# A step, and a post through it: straight concave edges that meet in corners.
STEP = """SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 2, 1, 1};
Box(2) = {0, 0, 0, 1, 0.5, 1};
Box(3) = {1.3, 0.3, 0, 0.4, 0.4, 0.6};
BooleanDifference{ Volume{1}; Delete; }{ Volume{2, 3}; Delete; }
Mesh.MeshSizeMax = %s;
"""


def failures(case):
    """How many faces, cells or points of each kind `checkMesh -allGeometry` reports, or warns of."""
    log = foam("checkMesh", case, "-constant", "-allGeometry")
    counts = {kind: int(count) for count, kind in re.findall(r"<<Writing (\d+) .*set (\w+)", log)}
    return counts | {kind: int(count) for kind, count in re.findall(r"face (tets): (\d+)", log)}


@pytest.fixture
def assert_no_more_failures(polycleave, tmp_path):
    def check(mesh, *cases):
        polycleave("convert", mesh, "-o", tmp_path / "input")
        before = failures(tmp_path / "input")
        for after in map(failures, cases):
            assert all(n <= before.get(kind, 0) for kind, n in after.items()), (before, after)

    return check


def points(polycleave, mesh, vtu):
    """The set of the mesh's points."""
    polycleave("convert", mesh, "-o", vtu)
    return set(map(tuple, pyvista.read(vtu).points.tolist()))


def test_every_case_passes_and_gets_no_worse(
    polycleave, foamcheck, facts, case, tmp_path, assert_no_more_failures
):
    known = facts[case.name]
    result = polycleave.json("improve", case, "-o", tmp_path / "out")
    verdict = foamcheck(tmp_path / "out")
    assert verdict["ok"], verdict["failures"]
    assert verdict["cells"] == result["cells_after"] <= 1.1 * known["cells"]
    steepest = TARGETS.get(case.name, known["max_non_orthogonality"] + 1e-6)
    assert verdict["max_non_orthogonality"] <= steepest
    assert verdict["volume"] == pytest.approx(known["volume"], rel=1e-3)
    assert sum(result["refused"].values()) == result["above_limit"]["after"]
    assert result["above_limit"]["after"] <= result["above_limit"]["before"]
    if result["above_limit"]["before"]:
        assert_no_more_failures(case, tmp_path / "out")


@pytest.mark.parametrize("size", [0.15, 0.11])
def test_inverted_faces_at_concave_edges_are_mended(
    polycleave, foamcheck, tmp_path, size, assert_no_more_failures
):
    case = tmp_path / "case"
    polycleave("convert", gmsh(tmp_path, STEP % size, "-3"), "-o", case)
    foam("polyDualMesh", case, "60", "-overwrite")
    before = foamcheck(case)
    assert any("pyramids" in failure for failure in before["failures"]), before
    polycleave("improve", case, "-o", tmp_path / "out")
    after = foamcheck(tmp_path / "out")
    assert after["ok"], after["failures"]
    assert after["cells"] <= 1.1 * before["cells"]
    assert after["max_non_orthogonality"] <= before["max_non_orthogonality"] + 1e-6
    assert after["volume"] == pytest.approx(before["volume"], rel=1e-9)
    assert_no_more_failures(case, tmp_path / "out")


def test_the_dual_of_a_tank_is_mended_and_coarsens_to_no_worse(
    polycleave, foamcheck, made, tmp_path, assert_no_more_failures
):
    dual, mended = tmp_path / "dual.pcm", tmp_path / "mended.pcm"
    assert "inverted" in polycleave("dual", made / "tank", "-o", dual).stderr
    polycleave("improve", dual, "-o", mended)
    polycleave("convert", mended, "-o", tmp_path / "out")
    verdict = foamcheck(tmp_path / "out")
    assert verdict["ok"], verdict["failures"]
    assert verdict["max_non_orthogonality"] < 70
    polycleave("coarsen", mended, "--all", "-o", tmp_path / "back")
    assert_no_more_failures(dual, tmp_path / "out", tmp_path / "back")


def test_no_split_keeps_the_cells(polycleave, made, tmp_path):
    flags = ["--no-split", "--limit", 0.4]
    result = polycleave.json("improve", made / "sphere-poly", "-o", tmp_path / "out", *flags)
    assert result["cells_after"] == result["cells_before"]
    assert list(result["refused"]) == ["no_split"]


@pytest.mark.parametrize(
    "path",
    ["hard/flat-tets", "public/vtk/post.vtk", "public/cgns/mesh_bend_coarse.cgns"],
)
def test_a_poor_mesh_gains_no_failure(polycleave, tmp_path, path, assert_no_more_failures):
    result = polycleave.json("improve", MESHES / path, "-o", tmp_path / "out")
    assert_no_more_failures(MESHES / path, tmp_path / "out")
    assert result["above_limit"]["after"] <= result["above_limit"]["before"]


def test_motor_bike_is_mended_by_moving_few_points(polycleave, tmp_path, assert_no_more_failures):
    case = MESHES / "hard/motor-bike"
    result = polycleave.json("improve", case, "-o", tmp_path / "out")
    assert_no_more_failures(case, tmp_path / "out")
    assert result["above_limit"]["after"] < result["above_limit"]["before"] / 10
    before = points(polycleave, case, tmp_path / "in.vtu")
    assert len(before - points(polycleave, tmp_path / "out", tmp_path / "out.vtu")) < 2000


def test_a_stray_node_is_untangled(polycleave, tmp_path):
    polycleave("improve", MESHES / "hard/stray-node", "-o", tmp_path / "out")
    assert failures(tmp_path / "out") == {}


def test_a_mirrored_mesh_is_refused(polycleave, tmp_path):
    run = polycleave("improve", MESHES / "hard/inside-out", "-o", tmp_path / "out", status=2)
    assert not (tmp_path / "out").exists()
    assert "mirrored" in run.stderr and "transformPoints" in run.stderr


@pytest.mark.parametrize("name", ["voronoi", "sphere-poly"])
def test_coarsening_afterwards_gains_no_failure(
    polycleave, foamcheck, made, tmp_path, name, assert_no_more_failures
):
    fine, better, back = tmp_path / "fine.pcm", tmp_path / "better.pcm", tmp_path / "back"
    polycleave("refine", made / name, "-o", fine, "--where", "x < 0.3 && y < 0.3")
    polycleave("improve", fine, "-o", better, "--limit", 0.6)
    polycleave("coarsen", better, "--all", "-o", back)
    assert_no_more_failures(made / name, back)
    before, after = foamcheck(made / name), foamcheck(back)
    assert after["max_skewness"] <= before["max_skewness"] + 1e-6


def test_ancestors_that_are_poor_already_get_no_worse(
    polycleave, tmp_path, assert_no_more_failures
):
    source, better = MESHES / "hard/improved.pcm", tmp_path / "better.pcm"
    assert polycleave.json("improve", source, "-o", better)["moved"]["nodes"] > 0
    polycleave("coarsen", source, "--all", "-o", tmp_path / "home.pcm")
    polycleave("coarsen", better, "--all", "-o", tmp_path / "back")
    assert_no_more_failures(tmp_path / "home.pcm", tmp_path / "back")


def test_the_bytes_are_the_same_on_any_number_of_threads(polycleave, made, tmp_path):
    for threads in (1, 3):
        output = tmp_path / f"{threads}.pcm"
        polycleave("improve", made / "jittered-hex", "-o", output, "--threads", threads)
    assert (tmp_path / "1.pcm").read_bytes() == (tmp_path / "3.pcm").read_bytes()
