"""VTU output, as VTK reads it."""

from pathlib import Path

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersGeneral import vtkCellValidator
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

DATA = Path(__file__).resolve().parents[2] / "data"


def read(path):
    reader = vtkXMLUnstructuredGridReader()
    complaints = []
    for event in ["ErrorEvent", "WarningEvent"]:
        reader.AddObserver(event, lambda *_: complaints.append(path))
    reader.SetFileName(str(path))
    reader.Update()
    assert not complaints
    return reader.GetOutput()


def filtered(algorithm, grid, name):
    algorithm.SetInputData(grid)
    algorithm.Update()
    return vtk_to_numpy(algorithm.GetOutput().GetCellData().GetArray(name))


def volumes(grid):
    """Signed volumes from the faces that VTK gives; its own filter is wrong on concave cells."""
    points = vtk_to_numpy(grid.GetPoints().GetData())
    fans = []
    for index in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(index)
        for side in range(cell.GetNumberOfFaces()):
            face = cell.GetFace(side)
            ring = [face.GetPointId(i) for i in range(face.GetNumberOfPoints())]
            fans += [(index, ring[i - 1], ring[i], len(fans)) for i in range(len(ring))]
    cells, tails, heads, faces = np.array(fans).T
    sums = np.stack([np.bincount(faces, axis)[faces] for axis in points[heads].T], axis=1)
    middles = sums / np.bincount(faces)[faces, None]
    return np.bincount(cells, (np.cross(points[tails], points[heads]) * middles).sum(axis=1) / 6)


def test_reference_cases_keep_their_cells_and_volume(case, polycleave, facts, tmp_path):
    polycleave("convert", case, "-o", tmp_path / "out.vtu")
    grid, known = read(tmp_path / "out.vtu"), facts[case.name]
    assert (grid.GetNumberOfPoints(), grid.GetNumberOfCells()) == (known["points"], known["cells"])
    each = volumes(grid)
    assert each.min() > 0
    assert each.sum() == pytest.approx(known["volume"], rel=1e-4)


@pytest.mark.parametrize("flags", [[], ["--ascii"]])
@pytest.mark.parametrize(
    ("name", "types"),
    [
        ("hex_tetra_pyramics.msh", {10, 12, 14}),
        ("hybrid_3d_cube.msh", {10, 13}),
        ("square_bin_physnames.msh", {5}),
    ],
)
def test_standard_cells_are_valid(name, types, flags, polycleave, shared, tmp_path):
    source = shared / "meshes/public/gmsh" / name
    polycleave("convert", source, "-o", tmp_path / "out.vtu", *flags)
    grid, info = read(tmp_path / "out.vtu"), polycleave.json("info", source)
    assert {grid.GetCellType(cell) for cell in range(info["cells"])} == types
    assert not filtered(vtkCellValidator(), grid, "ValidityState").any()
    each = filtered(vtkCellSizeFilter(), grid, "Volume" if info["dimension"] == 3 else "Area")
    assert each.min() > 0
    assert each.sum() == pytest.approx(info["volume"], rel=1e-9)


@pytest.mark.parametrize("flags", [[], ["--ascii"]])
def test_polyhedra_are_valid(flags, polycleave, tmp_path):
    polycleave("convert", DATA / "voronoi", "-o", tmp_path / "out.vtu", *flags)
    grid = read(tmp_path / "out.vtu")
    assert not filtered(vtkCellValidator(), grid, "ValidityState").any()
    assert volumes(grid).sum() == pytest.approx(1, rel=1e-12)


def test_zones_are_numbered_and_named(polycleave, tmp_path):
    polycleave("convert", DATA / "duct.msh", "-o", tmp_path / "out.vtu")
    grid = read(tmp_path / "out.vtu")
    names = bytes(vtk_to_numpy(grid.GetFieldData().GetArray("zone_names")).tolist()).decode()
    zones = vtk_to_numpy(grid.GetCellData().GetArray("zone"))
    found = {(names.split("\0")[zone], grid.GetCellType(cell)) for cell, zone in enumerate(zones)}
    assert found == {("upstream", 12), ("downstream", 13)}


@pytest.mark.parametrize("flags", [[], ["--ascii"]])
def test_fields_are_cell_and_point_data(flags, polycleave, tmp_path):
    source = DATA.parent / "tests/formats/fields-v1.pcm"
    run = polycleave("convert", source, "-o", tmp_path / "out.vtu", *flags)
    assert '"phi" is dropped' in run.stderr
    assert "xmin" not in run.stderr
    grid = read(tmp_path / "out.vtu")
    data = grid.GetCellData()
    arrays = map(data.GetArray, range(data.GetNumberOfArrays()))
    cells = {array.GetName(): vtk_to_numpy(array) for array in arrays}
    assert set(cells) == {"level", "p", "U", "R", "grad(U)", "part"}
    assert cells["p"].tolist() == [0.5, 1.5, 2.5, 3.5]
    assert cells["U"][1].tolist() == [3.5, 4.5, 5.5]
    assert cells["grad(U)"].shape == (4, 9)
    assert (cells["part"].dtype, cells["part"].tolist()) == (np.int64, [0, 1, 2, 3])
    assert cells["R"][0].tolist() == [0.5, 3.5, 5.5, 1.5, 4.5, 2.5]  # xx yy zz xy yz xz
    position = vtk_to_numpy(grid.GetPointData().GetArray("position"))
    assert (position == vtk_to_numpy(grid.GetPoints().GetData())).all()

    fields = {field.pop("name"): field for field in polycleave.json("info", source)["fields"]}
    assert set(fields) == set(cells) - {"level"} | {"phi", "position"}
    assert fields["p"] == {"location": "cell", "kind": "scalar", "integral": 2}
    areas = filtered(vtkCellSizeFilter(), grid, "Area")
    assert fields["U"]["integral"] == pytest.approx(areas @ cells["U"])
    assert (fields["phi"]["location"], fields["position"]["location"]) == ("face", "point")
