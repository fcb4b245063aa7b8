"""`adapt`, judged by checkMesh, by an error that NumPy measures, and by rhoCentralFoam."""

import json
import os
import subprocess
import sys

import pytest
from conftest import BINARY, ROOT, assert_within_limits
from programs import mpirun

sys.path.append(str(ROOT / "benches"))
import fronts

STEP = "/usr/share/doc/openfoam-examples/examples/compressible/rhoCentralFoam/forwardStep"
DIRECTIONAL = ["--indicator", "hessian", "--directional"]


def thin_front(front, axes):
    limits = ["--budget", front.budget, "--cycles", 20, "--max-non-orthogonality", 70]
    return ["--by", front.formula(axes), *DIRECTIONAL, *limits, "--ascii"]


@pytest.mark.parametrize(
    ("row", "axes", "error"),
    [(0, "xyz", 1e-4), (1, "xyz", 1e-4), (1, "yxz", 1e-4), (2, "zxy", 1e-3), (3, "xyz", 1e-3)],
)
def test_a_front_reaches_its_error_within_its_budget(
    polycleave, foamcheck, tmp_path, row, axes, error
):
    front, out = fronts.FRONTS[row], tmp_path / "out"
    polycleave("generate", "box", "--cells", *front.grid, "-o", tmp_path / "box")
    said = polycleave.json("adapt", tmp_path / "box", "-o", out, *thin_front(front, axes))
    verdict = foamcheck(out)
    assert verdict["ok"] and verdict["max_non_orthogonality"] <= 70
    assert verdict["cells"] == said["cycles"][-1]["cells"] == said["cells_after"]
    assert max(cycle["cells"] for cycle in said["cycles"]) <= front.budget
    assert fronts.error(out, front.function(axes)) < error


def test_the_measure_of_error_gives_a_known_value(polycleave, tmp_path):
    polycleave("generate", "box", "--cells", 4, 4, "-o", tmp_path / "box", "--ascii")
    # The best line misses x² by h² / (9 √3) on average.
    error = fronts.error(tmp_path / "box", lambda at: at[:, 0] ** 2)
    assert error == pytest.approx(1 / 16 / (9 * 3**0.5), rel=0.05)


@pytest.mark.parametrize(
    "name", ["voronoi", "cyclic-sector", "wedge-pipe", "snappy-ball", "sphere-layers", "airfoil-2d"]
)
def test_directional_cuts_hold_the_limits_and_go_home(
    polycleave, foamcheck, made, facts, tmp_path, name
):
    # Tetrahedra take whole levels, of which a second takes long.
    cycles = 1 if name == "sphere-layers" else 3
    by = ["--by", "tanh(10*(x + 0.3*y - 0.2))", *DIRECTIONAL, "--cycles", cycles]
    said = polycleave.json("adapt", made / name, "-o", tmp_path / "out", *by)
    assert said["cells_after"] > 1.1 * said["cells_before"] and not said["over_limit"]
    assert_within_limits(foamcheck(tmp_path / "out"), facts[name])
    home = polycleave.json("coarsen", tmp_path / "out", "-o", tmp_path / "home", "--all")
    assert home["cells_after"] == facts[name]["cells"]


@pytest.mark.parametrize(("row", "ranks", "error"), [(1, 2, 1e-4), (2, 2, 1e-3)])
def test_ranks_reach_the_same_error(polycleave, foamcheck, tmp_path, row, ranks, error):
    front, case, whole = fronts.FRONTS[row], tmp_path / "case", tmp_path / "whole"
    polycleave("generate", "box", "--cells", *front.grid, "-o", case)
    polycleave("decompose", case, "--ranks", ranks)
    run = mpirun(ranks, BINARY, "adapt", case, "--parallel", "--json", *thin_front(front, "xyz"))
    assert max(cycle["cells"] for cycle in json.loads(run.stdout)["cycles"]) <= front.budget
    polycleave("reconstruct", case, "-o", whole, "--ascii")
    verdict = foamcheck(whole)
    assert verdict["ok"] and verdict["max_non_orthogonality"] <= 70
    assert fronts.error(whole, front.function("xyz")) < error


def test_ranks_adapt_polyhedra_with_a_buffer(polycleave, foamcheck, tmp_path):
    case, whole = tmp_path / "case", tmp_path / "whole"
    polycleave("decompose", ROOT / "data/voronoi", "--ranks", 3, "-o", case)
    for place in [0.3, 0.7]:
        by = ["--by", f"tanh(20*(z - {place}))", *DIRECTIONAL, "--buffer", 1]
        mpirun(3, BINARY, "adapt", case, "--parallel", *by, "--budget", 600, "--cycles", 5)
    polycleave("reconstruct", case, "-o", whole)
    verdict = foamcheck(whole)
    assert verdict["ok"] and 550 < verdict["cells"] <= 600
    assert verdict["max_non_orthogonality"] <= 50
    assert polycleave.json("coarsen", whole, "-o", tmp_path / "home", "--all")["cells_after"] == 200


def test_the_time_step_is_told(polycleave, tmp_path):
    box = tmp_path / "box.pcm"
    polycleave("generate", "box", "--cells", 8, "-o", box)
    run = polycleave(
        "refine", box, "-o", tmp_path / "a.pcm", "--direction", 0, -1, 0, "--levels", 2
    )
    assert "512 -> 2048" in run.stdout and "multiply the time step by 0.25 " in run.stdout
    said = polycleave.json("adapt", box, "-o", tmp_path / "b.pcm", "--by", "exp(9*x)")
    assert said["time_step_factor"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("flags", "status", "said"),
    [
        (["--by", "3"], 0, "`3` is 3 everywhere"),
        (["--by", "sqrt(x - 0.5)"], 2, "it is NaN at ("),
        (["--by", "x", "--budget", 199], 2, "below the 200 imported cells"),
        (["--by", "x < 1"], 2, "expected a number"),
        (["--by", "x", "--thresholds", 1, 2], 2, "--thresholds takes"),
        (["--by", "x", "--fractions", 0.7, 0.7], 2, "--fractions takes"),
    ],
)
def test_what_cannot_be_adapted_by_is_named_and_nothing_is_lost(
    polycleave, tmp_path, flags, status, said
):
    mesh = tmp_path / "mesh.pcm"
    polycleave("refine", ROOT / "data/voronoi", "-o", mesh, "--where", "x < 0.3")
    before = mesh.read_bytes()
    assert said in polycleave("adapt", mesh, "-o", mesh, "--force", *flags, status=status).stderr
    assert mesh.read_bytes() == before


def test_the_forward_step_runs_on_between_adaptations(foamcheck, tmp_path):
    path = f"{BINARY.parent}:{os.environ['PATH']}"
    environment = {"WM_PROJECT_DIR": "/usr/share/openfoam", **os.environ, "PATH": path}
    script = [ROOT / "examples/forward_step.sh", STEP, tmp_path / "step", "0.4"]
    subprocess.run(script, env=environment, check=True, timeout=600)
    assert (tmp_path / "step/0.4/rho").is_file()
    verdict = foamcheck(tmp_path / "step")
    assert verdict["ok"] and 6000 < verdict["cells"] < 16000
