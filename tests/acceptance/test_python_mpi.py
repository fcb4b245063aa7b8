"""The Python package on MPI ranks, with mpi4py."""

import re
import sys
from pathlib import Path

import pytest
import pyvista
from conftest import ROOT
from programs import mpirun

# With this, an exception on one rank ends them all.
PYTHON = [sys.executable, "-B", "-m", "mpi4py"]


@pytest.mark.parametrize("ranks", [2, 3])
def test_a_part_does_what_the_whole_mesh_does(polycleave, foamcheck, tmp_path, ranks):
    script = Path(__file__).with_name("part.py")
    mpirun(ranks, *PYTHON, script, ROOT / "data/voronoi", cwd=tmp_path)
    assert (
        polycleave.json("reconstruct", tmp_path / "fine", "-o", tmp_path / "whole")["cells"] > 800
    )
    assert foamcheck(tmp_path / "whole")["ok"]


def test_the_poisson_solver_adapts_on_two_ranks_as_on_one(tmp_path):
    def solved(ranks):
        script, out = ROOT / "examples/poisson_mpi.py", tmp_path / f"{ranks}.pvtu"
        lines = mpirun(ranks, *PYTHON, script, out).stdout
        cycles = re.findall(r"(\d+) cells, error (\S+), on the ranks \[(.*)\]", lines)
        assert pyvista.read(out).n_cells == int(cycles[-1][0])
        return [(int(n), float(e), [*map(int, shares.split(","))]) for n, e, shares in cycles]

    one, two = solved(1), solved(2)
    assert two[0][1] == pytest.approx(one[0][1], rel=1e-4)
    assert two[-1][:2] == pytest.approx(one[-1][:2], rel=0.1)
    (first, coarse, _), (last, fine, shares) = two[0], two[-1]
    # On uniform meshes the corner holds the error to the number of cells to the power -2/3.
    assert last > 10 * first and fine < 0.5 * coarse * (last / first) ** (-2 / 3)
    assert len(shares) == 2 and max(shares) < 0.6 * last
