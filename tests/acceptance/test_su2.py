"""The loop with SU2, and the elements that it and Gmsh are given.

SU2_CFD names the solver, if it is not on the path.
"""

import csv
import os
import shutil
import subprocess
from pathlib import Path

import gmsh
import numpy as np
import pytest
from conftest import BINARY, ROOT

SOLVER = Path(shutil.which(os.environ.get("SU2_CFD", "SU2_CFD")) or "SU2_CFD").absolute()
ENVIRONMENT = {
    **os.environ,
    "PATH": f"{BINARY.parent}:{SOLVER.parent}:{os.environ['PATH']}",
    "OMP_NUM_THREADS": "1",
}
TRIANGLE, TETRAHEDRON = 5, 10
COMMON = """
TIME_DISCRE_FLOW= EULER_IMPLICIT
LINEAR_SOLVER_PREC= ILU
MESH_FILENAME= mesh.su2
SOLUTION_FILENAME= solution
HISTORY_OUTPUT= ( ITER, RMS_RES, AERO_COEFF )
CONV_RESIDUAL_MINVAL= -20
"""
RANS = """
SOLVER= RANS
KIND_TURB_MODEL= SST
MACH_NUMBER= 0.729
AOA= 2.31
REYNOLDS_NUMBER= 6.5e6
MARKER_HEATFLUX= ( AIRFOIL, 0 )
MARKER_FAR= ( FARFIELD )
MARKER_MONITORING= ( AIRFOIL )
CONV_NUM_METHOD_FLOW= ROE
MUSCL_FLOW= NO
CONV_NUM_METHOD_TURB= SCALAR_UPWIND
CFL_NUMBER= 20
OUTPUT_FILES= ( RESTART )
"""
LIQUID = """
SOLVER= INC_EULER
INC_VELOCITY_INIT= ( 1, 0, 0 )
MARKER_EULER= ( sphere )
MARKER_FAR= ( {far} )
MARKER_MONITORING= ( sphere )
CONV_NUM_METHOD_FLOW= FDS
MUSCL_FLOW= NO
CFL_NUMBER= 20
READ_BINARY_RESTART= NO
OUTPUT_FILES= ( RESTART_ASCII )
"""


@pytest.fixture
def public(shared):
    assert SOLVER.is_file(), "SU2_CFD is missing: install conda-forge's su2, and set SU2_CFD"
    return shared / "meshes/public/su2"


def history(path):
    """Each column of SU2's history, by its name."""
    with path.open() as file:
        names, *rows = csv.reader(file)
    return dict(zip([name.strip(' "') for name in names], np.array(rows, float).T, strict=True))


def solve(folder, settings, steps, restart):
    start = f"ITER= {steps}\nRESTART_SOL= {'YES' if restart else 'NO'}\n"
    (folder / "flow.cfg").write_text(COMMON + settings + start)
    run = subprocess.run(
        [SOLVER, "flow.cfg"], cwd=folder, env=ENVIRONMENT, capture_output=True, check=False
    )
    assert run.returncode == 0, run.stdout.decode()[-2000:]
    return history(folder / "history.csv")


def kinds(path):
    """The types of a mesh's elements, and their number."""
    lines = path.read_text().splitlines()
    count = int(lines[1].split("=")[1])
    return {int(line.split()[0]) for line in lines[2 : 2 + count]}, count


def test_the_naca_loop_converges_in_each_cycle_and_goes_home(polycleave, public, tmp_path):
    folder, budgets = tmp_path / "naca", ["16000", "24000", "32000"]
    script = [ROOT / "examples/su2/adapt.sh", public / "mesh_NACA0012_inv.su2", folder, *budgets]
    subprocess.run(script, env=ENVIRONMENT, check=True, timeout=900)
    runs = [history(folder / f"history.{cycle}.csv") for cycle in range(4)]
    assert all(run["rms[Rho]"][-1] < -8 for run in runs)
    # Each starts from the last solution, and not from the free stream.
    assert all(abs(run["CL"][0] - 0.33) < 0.01 for run in runs[1:])
    # The drag of two uniform levels, from benches/su2.py.
    assert runs[-1]["CD"][-1] == pytest.approx(0.021493, rel=0.005)
    found, count = kinds(folder / "mesh.su2")
    assert found == {TRIANGLE} and 31000 < count <= 32000
    home = polycleave.json("coarsen", folder / "mesh.su2", "-o", tmp_path / "home.su2", "--all")
    assert home["cells_after"] == kinds(tmp_path / "home.su2")[1] == 10216


def test_rans_restarts_on_a_refined_boundary_layer(polycleave, public, foamcheck, tmp_path):
    mesh = tmp_path / "mesh.su2"
    shutil.copyfile(public / "mesh_RAE2822_turb.su2", mesh)
    before = solve(tmp_path, RANS, 60, restart=False)
    solutions = [
        "--solution",
        tmp_path / "restart.dat",
        "--solution-out",
        tmp_path / "solution.dat",
    ]
    where = ["--where", "0.2<x<0.4 && -0.3<y<0"]
    run = polycleave("refine", mesh, "-o", mesh, "--force", *where, *solutions)
    polycleave("convert", mesh, "--ignore-history", "-o", tmp_path / "case")
    angle = foamcheck(tmp_path / "case")["max_non_orthogonality"]
    [row] = [line for line in run.stdout.splitlines() if line.startswith("non_orthogonality")]
    assert angle < 70 and float(row.split()[-1]) == pytest.approx(angle, abs=0.01)
    after = solve(tmp_path, RANS, 20, restart=True)
    assert after["CL"][0] == pytest.approx(before["CL"][-1], abs=0.02)
    assert after["rms[Rho]"][-1] < after["rms[Rho]"][0]


def test_a_liquid_restarts_from_text_on_refined_layers(polycleave, public, made, tmp_path):
    mesh = tmp_path / "mesh.su2"
    polycleave("convert", made / "sphere-layers", "-o", mesh)
    far = [p["name"] for p in polycleave.json("info", mesh)["patches"] if p["name"] != "sphere"]
    settings = LIQUID.format(far=", ".join(far))
    before = solve(tmp_path, settings, 30, restart=False)
    solutions = [
        "--solution",
        tmp_path / "restart.csv",
        "--solution-out",
        tmp_path / "solution.csv",
    ]
    polycleave("refine", mesh, "-o", mesh, "--force", "--where", "x > 0.3 && y > 0.1", *solutions)
    after = solve(tmp_path, settings, 30, restart=True)
    assert after["CD"][0] == pytest.approx(before["CD"][-1], rel=0.1)
    assert after["rms[P]"][-1] < after["rms[P]"][0] - 1


@pytest.mark.parametrize(
    ("name", "where"),
    [
        ("sphere-tet", "abs(x + y - 1) < 0.2"),
        ("sphere-layers", "x > 0.3 && 0.1 < y < 0.7"),
        ("cyclic-sector", "z < 0.4 * x"),
    ],
)
def test_gmsh_finds_every_jacobian_positive(polycleave, made, tmp_path, name, where):
    polycleave("refine", made / name, "--where", where, "-o", tmp_path / "mesh.msh")
    gmsh.initialize(interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.open(str(tmp_path / "mesh.msh"))
        _, tags, _ = gmsh.model.mesh.getElements(3)
        assert gmsh.model.mesh.getElementQualities(np.concatenate(tags), "minDetJac").min() > 0
    finally:
        gmsh.finalize()
    if name == "sphere-tet":
        polycleave("convert", tmp_path / "mesh.msh", "-o", tmp_path / "mesh.su2")
        assert kinds(tmp_path / "mesh.su2")[0] == {TETRAHEDRON}
