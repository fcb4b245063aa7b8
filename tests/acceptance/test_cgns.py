"""CGNS output, as VTK and Gmsh read it."""

import subprocess
import sys

import pytest
from test_vtu import filtered, volumes
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOCGNSReader import vtkCGNSReader

STANDARD = [
    "public/cgns/mesh_bend_coarse.cgns",
    "public/cgns/mesh_wedge_inv.cgns",
    "public/cgns/sqnz_s.hdf.cgns.gz",
    "made/sphere-tet",
    "made/cyclic-sector",
]
# Debian's Gmsh is built without CGNS, and the wheel's libraries must not meet VTK's.
RESAVE = (
    "import gmsh, sys; gmsh.initialize(); gmsh.open(sys.argv[1]);"
    "gmsh.option.setNumber('Mesh.SaveAll', 1); gmsh.write(sys.argv[2])"
)


def read(path):
    reader = vtkCGNSReader()
    complaints = []
    for event in ["ErrorEvent", "WarningEvent"]:
        reader.AddObserver(event, lambda *_: complaints.append(path))
    reader.SetFileName(str(path))
    reader.UpdateInformation()
    reader.EnableAllCellArrays()
    reader.Update()
    assert not complaints
    return reader.GetOutput().GetBlock(0).GetBlock(0)


def assert_vtk_agrees(path, info):
    grid = read(path)
    assert grid.GetNumberOfCells() == info["cells"]
    flat = grid.GetCell(0).GetCellDimension() == 2
    sizes = filtered(vtkCellSizeFilter(), grid, "Area") if flat else volumes(grid)
    assert sizes.min() > 0
    assert sizes.sum() == pytest.approx(info["volume"], rel=1e-5)


@pytest.mark.parametrize("name", [*STANDARD, "made/voronoi", "made/snappy-ball"])
def test_vtk_finds_the_cells_and_volume(name, polycleave, shared, tmp_path):
    source, out = shared / "meshes" / name, tmp_path / "out.cgns"
    polycleave("convert", source, "-o", out)
    info = polycleave.json("info", source)
    assert_vtk_agrees(out, info)
    assert polycleave.json("info", out)["patches"] == info["patches"]


def test_vtk_reads_polygons(polycleave, shared, tmp_path):
    out = tmp_path / "out.cgns"
    polycleave("dual", shared / "meshes/public/cgns/mesh_wedge_inv.cgns", "-o", out)
    assert_vtk_agrees(out, polycleave.json("info", out))


@pytest.mark.parametrize("name", STANDARD)
def test_gmsh_finds_the_cells_and_volume(name, polycleave, shared, tmp_path):
    source, out = shared / "meshes" / name, tmp_path / "out.cgns"
    polycleave("convert", source, "-o", out)
    subprocess.run(
        [sys.executable, "-c", RESAVE, out, tmp_path / "out.msh"], check=True, timeout=60
    )
    before, after = (polycleave.json("info", path) for path in [source, tmp_path / "out.msh"])
    assert after["cells"] == before["cells"]
    assert after["volume"] == pytest.approx(before["volume"], rel=1e-9)


def test_fields_are_those_that_vtk_reads(polycleave, shared, tmp_path):
    polycleave("convert", shared / "meshes" / STANDARD[2], "-o", tmp_path / "out.cgns")
    data = read(tmp_path / "out.cgns").GetCellData()
    # The first cell of the source's first zone.
    assert data.GetArray("Density").GetValue(0) == 0.8609033094818342
    assert data.GetArray("Momentum").GetTuple(0)[0] == 0.4642950827716154
