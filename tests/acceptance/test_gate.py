"""`quality` as a gate, against OpenFOAM and VTK."""

import subprocess

import numpy as np
import pytest
import pyvista


@pytest.mark.parametrize("name", ["sphere-poly", "naca0012-2d"])
def test_the_offenders_open_in_vtk(polycleave, made, tmp_path, name):
    limit = 0.6 * polycleave.json("quality", made / name)["skewness"]["max"]
    outputs = ["--offenders", tmp_path / "bad.vtu", "-o", tmp_path / "all.vtu"]
    report = polycleave.json("quality", made / name, "--max-skewness", limit, *outputs, status=1)
    bad, whole = (
        pyvista.read(tmp_path / file).compute_cell_sizes() for file in ["bad.vtu", "all.vtu"]
    )
    cells = np.flatnonzero(whole["skewness"] > limit)
    assert report["offenders"] == len(cells) > 0 and bad["cell"].tolist() == cells.tolist()
    assert bad["Volume"] == pytest.approx(whole["Volume"][cells], rel=1e-9)


def test_openfoam_subsets_a_mesh_by_our_cell_set(polycleave, made, tmp_path):
    case = tmp_path / "case"
    polycleave("convert", made / "sphere-tet", "-o", case)
    gate = ["--max-non-orthogonality", 50, "--offenders", case / "constant/polyMesh/sets/steep"]
    report = polycleave.json("quality", case, *gate, status=1)
    run = subprocess.run(
        ["subsetMesh", "steep", "-overwrite"], cwd=case, capture_output=True, text=True, check=False
    )
    assert run.returncode == 0, run.stdout + run.stderr
    subset = polycleave.json("quality", case)
    assert subset["cells"] == report["offenders"] > 0
    assert subset["non_orthogonality"]["max"] == pytest.approx(report["non_orthogonality"]["max"])
