"""`solve` on public meshes, beside SU2's results and a panel method's."""

import csv

import pytest

WALLS = ["--bc", "airfoil=wall", "--bc", "farfield=farfield"]


@pytest.fixture
def su2(shared):
    return shared / "meshes/public/su2"


@pytest.mark.parametrize("flags", [[], ["--vertex"]])
def test_the_transonic_aerofoil_has_su2s_forces(polycleave, su2, tmp_path, flags):
    stream = ["--model", "compressible", "--mach", 0.8, "--alpha", 1.25]
    mesh, table = su2 / "mesh_NACA0012_inv.su2", tmp_path / "cp.csv"
    result = polycleave.json("solve", mesh, *stream, *WALLS, *flags, "--csv", table)
    assert result["converged"]
    assert result["cl"] == pytest.approx(0.3348, rel=0.05)
    assert result["cd"] == pytest.approx(0.0222, rel=0.1)
    with table.open(newline="") as file:
        stagnation = max(float(row["cp"]) for row in csv.DictReader(file))
    assert stagnation == pytest.approx(1.1704, rel=0.05)


def test_the_adapted_aerofoil_has_the_panel_methods_lift(polycleave, foamcheck, su2, tmp_path):
    stream = ["--model", "incompressible", "--alpha", 8, "--adapt", 3]
    case = tmp_path / "case"
    result = polycleave.json("solve", su2 / "mesh_NACA0012_inv.su2", *stream, *WALLS, "-o", case)
    assert result["converged"]
    assert result["cl"] == pytest.approx(0.963, rel=0.04)
    verdict = foamcheck(case)
    assert verdict["ok"] and verdict["cells"] == result["cells"], verdict


def test_a_viscous_mesh_converges_to_no_drag(polycleave, su2):
    flags = ["--model", "compressible", "--mach", 0.3, "--bc", "AIRFOIL=wall", "FARFIELD=farfield"]
    result = polycleave.json("solve", su2 / "mesh_RAE2822_turb.su2", *flags)
    assert result["residual_drop"] > 5 and abs(result["cd"]) < 1e-3


@pytest.mark.parametrize("name", ["sphere-layers", "sphere-poly-layers"])
def test_curved_prism_layers_converge(polycleave, made, name):
    flags = ["--model", "incompressible", "--bc", "sphere=wall", "farfield=farfield"]
    result = polycleave.json("solve", made / name, *flags)
    assert result["converged"] and abs(result["cl"]) < 0.05
