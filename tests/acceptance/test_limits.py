"""The default limits on the hard meshes, judged by checkMesh and by OpenFOAM's error."""

import json
import re
import subprocess
import sys

import pytest
from conftest import ROOT, assert_within_limits
from programs import foam

HARD_PUBLIC = ["vtk/post.vtk", "plot3d/multi-ascii.xyz", "cgns/mesh_bend_coarse.cgns"]


@pytest.fixture(scope="session")
def hard(shared):
    return shared / "meshes/hard"


@pytest.fixture
def judge(polycleave, foamcheck, tmp_path):
    """A function from a mesh in any format to checkMesh's verdict."""

    def check(mesh, *flags):
        polycleave("convert", mesh, "-o", tmp_path / "judged", "--force", "--no-fields")
        return foamcheck(tmp_path / "judged", *flags)

    return check


@pytest.mark.parametrize("where", ["x > 0", "x>1.2 && x<3 && abs(y)<0.5 && z<1.3"])
def test_the_motor_bike(polycleave, judge, hard, tmp_path, where):
    fine = tmp_path / "fine.pcm"
    result = polycleave.json("refine", hard / "motor-bike", "-o", fine, "--where", where)
    assert_within_limits(judge(fine), judge(hard / "motor-bike"))
    assert sum(result["refused"].values()) <= 0.005 * result["cells_before"]


@pytest.mark.parametrize("path", HARD_PUBLIC)
def test_a_level_of_a_poor_public_mesh(polycleave, judge, shared, tmp_path, path):
    mesh, fine = shared / "meshes/public" / path, tmp_path / "fine.pcm"
    result = polycleave.json("refine", mesh, "-o", fine)
    assert_within_limits(judge(fine), judge(mesh))
    assert sum(result["refused"].values()) <= 0.005 * result["cells_before"]


def test_flat_tetrahedra_get_no_worse_and_the_user_is_told(polycleave, judge, hard, tmp_path):
    fine = tmp_path / "fine.pcm"
    run = polycleave("refine", hard / "flat-tets", "-o", fine, "--json")
    assert_within_limits(judge(fine), judge(hard / "flat-tets"))
    count = json.loads(run.stdout)["over_limit"]["non_orthogonality"]
    assert re.search(rf"{count} faces are over the limit on non_orth.* at \(", run.stderr)


def test_three_levels_in_polygonal_layers(polycleave, judge, made, tmp_path):
    mesh, fine = made / "sphere-poly-layers", tmp_path / "fine.pcm"
    near = "sqrt((x+0.06)^2 + (y+0.23)^2 + (z-0.08)^2) < 0.04"
    polycleave("refine", mesh, "-o", fine, "--levels", 3, "--where", near)
    assert_within_limits(judge(fine), judge(mesh))


def test_a_partial_merge_leaves_no_worse_face(polycleave, judge, hard, tmp_path):
    far = "sqrt((x-0.2692)^2+(y-0.5962)^2+(z-0.5)^2)>0.234"
    result = polycleave.json(
        "coarsen", hard / "merge.pcm", "-o", tmp_path / "m.pcm", "--where", far
    )
    assert result["cells_after"] < result["cells_before"]
    before, after = judge(hard / "merge.pcm"), judge(tmp_path / "m.pcm")
    assert after["max_non_orthogonality"] <= before["max_non_orthogonality"] + 1e-6


def test_a_level_at_a_time_gets_home(polycleave, hard, tmp_path):
    mesh, now = hard / "stuck.pcm", tmp_path / "now.pcm"
    for _ in range(6):
        result, mesh = polycleave.json("coarsen", mesh, "-o", now, "--force"), now
    assert result["cells_after"] == 200


def test_voronoi_cells_converge_and_stay_even(polycleave, foamcheck, shared, tmp_path):
    errors = []
    for levels in (2, 3):
        case = tmp_path / str(levels)
        polycleave("refine", ROOT / "data/voronoi", "-o", case, "--levels", levels)
        command = [sys.executable, shared / "tools/foamerror", case]
        errors.append(json.loads(subprocess.check_output(command))["error"])
    assert errors[0] / errors[1] >= 3.3
    verdict = foamcheck(case)
    assert_within_limits(verdict, foamcheck(ROOT / "data/voronoi"))
    least = float(re.search(r"Min volume = (\S+)\. ", foam("checkMesh", case))[1])
    assert least >= 0.2 * verdict["volume"] / verdict["cells"]
