"""`improve`, judged by checkMesh."""

import pytest
from programs import foam, gmsh

TARGETS = {"jittered-hex": 20, "sphere-tet": 55}
# A step, and a post through it: straight concave edges that meet in corners.
STEP = """SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 2, 1, 1};
Box(2) = {0, 0, 0, 1, 0.5, 1};
Box(3) = {1.3, 0.3, 0, 0.4, 0.4, 0.6};
BooleanDifference{ Volume{1}; Delete; }{ Volume{2, 3}; Delete; }
Mesh.MeshSizeMax = %s;
"""


def test_every_case_passes_and_gets_no_worse(polycleave, foamcheck, facts, case, tmp_path):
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


@pytest.mark.parametrize("size", [0.15, 0.11])
def test_inverted_faces_at_concave_edges_are_mended(polycleave, foamcheck, tmp_path, size):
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


def test_no_split_keeps_the_cells(polycleave, made, tmp_path):
    flags = ["--no-split", "--limit", 0.4]
    result = polycleave.json("improve", made / "sphere-poly", "-o", tmp_path / "out", *flags)
    assert result["cells_after"] == result["cells_before"]
    assert list(result["refused"]) == ["no_split"]
