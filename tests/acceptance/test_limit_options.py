"""Limits on quality, as the command and Python take and report them."""

from pathlib import Path

import polycleave as pc
import pytest
from conftest import ROOT, SHARED
from test_parallel import parallel

TUTORIALS = Path("/usr/share/doc/openfoam-examples/examples")
VORONOI = ROOT / "data/voronoi"


@pytest.mark.parametrize("project", ["/usr/share/openfoam", ""])
def test_the_tutorials_dictionaries_are_read(project, monkeypatch):
    monkeypatch.setenv("WM_PROJECT_DIR", project)
    names = ["meshQualityDict*", "snappyHexMeshDict", "snappyHexMeshDict.gz"]
    paths = [path for name in names for path in TUTORIALS.glob(f"**/system/{name}")]
    assert len(paths) > 50
    for path in filter(Path.exists, paths):
        if not project and "foamyHexMesh/flange" in str(path):
            continue  # It includes a file of OpenFOAM's whose content is not assumed.
        with pytest.warns(pc.MeshWarning) as said:
            assert pc.box(1).refine(quality_dict=path).cells_after == 8
        assert "minVol" in str(said[-1].message) and said[-1].filename == __file__


def test_python_holds_limits_in_every_edit(tmp_path):
    (tmp_path / "dict").write_text("maxNonOrtho 1;")
    mesh = pc.box(4)
    mesh.refine(where=[0], quality_dict=tmp_path / "dict")
    assert mesh.quality()["non_orthogonality"]["max"] <= 1
    outcome = pc.box(4).refine(where=[0], quality_dict=tmp_path / "dict", max_non_orthogonality=60)
    assert outcome == pc.Outcome(64, 71, {}, 0)
    assert pc.box(2).adapt(refine=[0], max_skewness=3).over_limit == {}
    for edit in [mesh.refine, mesh.coarsen, mesh.improve]:
        with pytest.raises(pc.ArgumentError, match="non-orthogonality"):
            edit(max_non_orthogonality=91)
        with pytest.raises(FileNotFoundError):
            edit(quality_dict=tmp_path / "absent")


def test_python_improves_as_the_command_does(polycleave, tmp_path):
    outcome = pc.read(VORONOI).improve(0.3, where="x < 0.5", max_move=1e-3)
    flags = ["--limit", 0.3, "--where", "x < 0.5", "--max-move", 1e-3]
    result = polycleave.json("improve", VORONOI, "-o", tmp_path / "out.pcm", *flags)
    assert (outcome.moved, outcome.over_limit) == (result["moved"], result["over_limit"])
    assert 0 < outcome.moved["largest"] <= 1.000001e-3
    assert pc.read(VORONOI).improve(0.3, where=[]).moved["nodes"] == 0


def test_ranks_take_limits_and_report_together(polycleave, tmp_path):
    case = tmp_path / "case"
    polycleave("decompose", VORONOI, "--ranks", 3, "-o", case)
    assert "absent" in parallel(3, "refine", case, "--quality-dict", tmp_path / "absent", status=2)
    moved = parallel(3, "improve", case, "--limit", 0.3, "--where", "x<0.5", "--max-move", 1e-3)
    assert moved["moved"]["nodes"] > 0 and moved["moved"]["largest"] <= 1.000001e-3
    assert parallel(3, "refine", case, "--max-non-orthogonality", 45)["over_limit"] == {}
    assert parallel(3, "quality", case)["non_orthogonality"]["max"] <= 45 + 1e-9


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_coarsening_warns_of_the_faults_that_it_brings_back(polycleave, tmp_path, flags):
    source, result = SHARED / "meshes/hard/improved.pcm", tmp_path / "out.pcm"
    warnings = polycleave("coarsen", source, "-o", result, "--all", *flags).stderr
    is_worse = not pc.read(source).check() and bool(pc.read(result).check())
    assert ("faults of the imported cells" in warnings) == is_worse


def test_coarsening_is_silent_on_faults_that_the_input_had(polycleave, tmp_path):
    mesh = pc.box(2, max=(1, 1, 1e-4))
    mesh.refine(cuts=1, where=[0])
    assert mesh.check()
    mesh.write(tmp_path / "thin.pcm")
    run = polycleave("coarsen", tmp_path / "thin.pcm", "-o", tmp_path / "out.pcm", "--json")
    assert "fails `check`" not in run.stderr
