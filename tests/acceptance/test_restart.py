"""Restart files and histories, from Python and from the command."""

from pathlib import Path
from typing import Any

import numpy as np
import polycleave as pc
import pytest


@pytest.fixture
def folder(tmp_path: Path) -> Path:
    mesh = pc.box((4, 4))
    mesh.write(tmp_path / "in.su2")
    rows = [f"{i}, {x}, {y}, {1 + x}\n" for i, (x, y, *_) in enumerate(mesh.view().points)]
    (tmp_path / "in.csv").write_text('"PointID","x","y","Density"\n' + "".join(rows))
    return tmp_path


def test_python_carries_a_solution_and_a_history(folder: Path) -> None:
    mesh = pc.read(folder / "in.su2", solution=folder / "in.csv")
    mesh.refine(where="Density > 1.5")
    with pytest.warns(pc.MeshWarning):
        mesh.write(folder / "fine.su2", solution=folder / "fine.dat")
    with pytest.warns(pc.MeshWarning):
        mesh.write(folder / "bare.su2", history=False)
    back = pc.read(folder / "fine.su2", solution=folder / "fine.dat")
    assert back.cell_count == mesh.cell_count == 40
    assert np.allclose(back.fields["Density"], 1 + back.view().points[:, 0])
    assert pc.read(folder / "fine.su2", history=False).cell_count > 40
    assert not (folder / "bare.su2.polycleaveHistory").exists()
    with pytest.raises(pc.FileError, match="has 25 points, but the mesh has"):
        pc.read(folder / "fine.su2", solution=folder / "in.csv")


def test_the_command_warns_only_of_a_solution_that_it_drops(polycleave: Any, folder: Path) -> None:
    refine = ["refine", folder / "in.su2", "--solution", folder / "in.csv", "--force"]
    refine += ["-o", folder / "out.su2"]
    assert "dropped: Density" in polycleave(*refine).stderr
    assert "Density" not in polycleave(*refine, "--solution-out", folder / "out.csv").stderr
    assert len((folder / "out.csv").read_text().splitlines()) == 1 + 81
    twice = ["--solution-out", folder / "out.csv", "--html", folder / "out.csv"]
    assert "two outputs" in polycleave(*refine, *twice, status=2).stderr
    assert "input mesh" in polycleave(*refine, "--solution-out", refine[1], status=2).stderr
    polycleave(*refine, "--no-history")
    assert not (folder / "out.su2.polycleaveHistory").exists()
