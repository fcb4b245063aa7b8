"""Files that VTK writes in every encoding, and our legacy files as VTK reads them."""

import itertools
from xml.etree import ElementTree

import numpy as np
import pytest
from test_vtu import DATA, read, volumes
from vtkmodules import vtkCommonDataModel as model
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkBitArray, vtkPoints, vtkStringArray
from vtkmodules.vtkFiltersSources import vtkCellTypeSource, vtkPlaneSource
from vtkmodules.vtkIOLegacy import vtkDataSetWriter, vtkUnstructuredGridReader
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter


def add(data, name, values):
    array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
    array.SetName(name)
    data.AddArray(array)
    return array


def legacy(dataset, path, binary=False, version=51):
    writer = vtkDataSetWriter()
    writer.SetInputData(dataset)
    writer.SetFileName(str(path))
    writer.SetFileType(2 if binary else 1)
    writer.SetFileVersion(version)
    assert writer.Write()
    return path


def xml(source, path, *settings):
    writer = vtkXMLUnstructuredGridWriter()
    if isinstance(source, model.vtkDataSet):
        writer.SetInputData(source)
    else:
        writer.SetInputConnection(source.GetOutputPort())
    writer.SetFileName(str(path))
    for name, *arguments in settings:
        getattr(writer, name)(*arguments)
    assert writer.Write()
    return path


@pytest.fixture(scope="module")
def sample(polycleave, tmp_path_factory):
    """Polyhedra with data of many types."""
    path = tmp_path_factory.mktemp("vtk") / "sample.vtu"
    polycleave("convert", DATA / "voronoi", "-o", path)
    grid = read(path)
    grid.GetFieldData().Initialize()
    cells, count = grid.GetCellData(), grid.GetNumberOfCells()
    cells.Initialize()
    cells.SetScalars(add(cells, "p é", np.arange(count, dtype=np.float32) / 4))
    add(cells, "id", -np.arange(count, dtype=np.int16))
    cells.SetTensors(add(cells, "R", np.arange(6.0 * count).reshape(-1, 6)))
    position = add(grid.GetPointData(), "x", vtk_to_numpy(grid.GetPoints().GetData()))
    position.SetComponentName(1, "y")
    position.GetRange(-1)  # Leaves metadata in the file.
    grid.GetPointData().SetVectors(position)
    words, bits = vtkStringArray(), vtkBitArray()
    words.SetName("words")
    bits.SetName("bits")
    for cell in range(count):
        words.InsertNextValue("a b" * cell)
        bits.InsertNextValue(cell % 2)
    cells.AddArray(words)
    cells.AddArray(bits)
    return grid


def assert_same(sample, path, polycleave):
    back = path.with_name("back.vtu")
    assert '"words" is left out' in polycleave("convert", path, "-o", back).stderr
    grid = read(back)
    assert volumes(grid) == pytest.approx(volumes(sample), rel=1e-7)
    for name in ["p é", "id", "R"]:
        ours, theirs = (vtk_to_numpy(g.GetCellData().GetArray(name)) for g in [grid, sample])
        assert (ours == theirs).all()
    position = vtk_to_numpy(grid.GetPointData().GetArray("x"))
    assert (position == vtk_to_numpy(grid.GetPoints().GetData())).all()


MODES = {
    "inline": [("SetDataModeToBinary",)],
    "base64": [("SetDataModeToAppended",), ("SetEncodeAppendedData", True)],
    "raw": [("SetDataModeToAppended",), ("SetEncodeAppendedData", False)],
}


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("compressor", ["None", "ZLib", "LZ4", "LZMA"])
def test_every_binary_encoding(mode, compressor, sample, polycleave, tmp_path):
    for bits, order in itertools.product([32, 64], ["Little", "Big"]):
        folder = tmp_path / f"{order}{bits}"
        folder.mkdir()
        settings = [
            (f"SetCompressorTypeTo{compressor}",),
            (f"SetByteOrderTo{order}Endian",),
            ("SetHeaderType", bits),
            ("SetIdType", bits),
            ("SetBlockSize", 1600),
        ]
        assert_same(sample, xml(sample, folder / "in.vtu", *MODES[mode], *settings), polycleave)


def test_xml_text(sample, polycleave, tmp_path):
    assert_same(sample, xml(sample, tmp_path / "in.vtu", ("SetDataModeToAscii",)), polycleave)


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("version", [42, 51])
def test_every_legacy_encoding(binary, version, sample, polycleave, tmp_path):
    assert_same(sample, legacy(sample, tmp_path / "in.vtk", binary, version), polycleave)


def block(kind):
    source = vtkCellTypeSource()
    source.SetCellType(kind)
    source.SetBlocksDimensions(4, 3, 2)
    source.SetCellOrder(2)
    return source


FLAT = [5, 9, 22, 23, 69, 70, 76, 77]
SOLID = [10, 12, 13, 14, 15, 16, 24, 25, 26, 27, 37, 71, 72, 73, 78, 79, 80]


@pytest.mark.parametrize("kind", FLAT + SOLID)
def test_every_cell_type(kind, polycleave, tmp_path):
    source = block(kind)
    info = polycleave.json("info", xml(source, tmp_path / "in.vtu"))
    grid = source.GetOutput()
    expected = 12 if kind in FLAT else volumes(grid).sum() if kind in (15, 16) else 24
    assert (info["cells"], info["volume"]) == (
        grid.GetNumberOfCells(),
        pytest.approx(expected),
    )


def test_pieces_are_joined_and_ghosts_dropped(polycleave, tmp_path):
    def row(cells, ghost):
        grid, points = model.vtkUnstructuredGrid(), vtkPoints()
        for x, z, y in itertools.product(range(cells[0], cells[-1] + 2), [0, 1], [0, 1]):
            points.InsertNextPoint(x, y, z)
        grid.SetPoints(points)
        for at in range(len(cells)):
            grid.InsertNextCell(model.VTK_VOXEL, 8, range(4 * at, 4 * at + 8))
        add(
            grid.GetCellData(),
            "vtkGhostType",
            (np.array(cells) == ghost).astype(np.uint8),
        )
        add(grid.GetCellData(), "p", np.array(cells, dtype=float))
        return ElementTree.parse(xml(grid, tmp_path / "part.vtu", *MODES["inline"]))

    whole, other = row([0, 1, 2], 2), row([1, 2, 3], 1)
    whole.find("UnstructuredGrid").append(other.find("*/Piece"))
    whole.write(tmp_path / "in.vtu")
    polycleave("convert", tmp_path / "in.vtu", "-o", tmp_path / "out.vtu")
    grid = read(tmp_path / "out.vtu")
    assert (grid.GetNumberOfPoints(), volumes(grid)) == (20, pytest.approx([1] * 4))
    assert vtk_to_numpy(grid.GetCellData().GetArray("p")).tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("binary", [False, True])
def test_other_legacy_datasets(binary, polycleave, tmp_path):
    image, lines, curved = (
        model.vtkImageData(),
        model.vtkRectilinearGrid(),
        model.vtkStructuredGrid(),
    )
    image.SetDimensions(4, 3, 2)
    image.SetSpacing(1, 2, 3)
    lines.SetDimensions(3, 2, 1)
    lines.SetXCoordinates(numpy_to_vtk(np.array([0.0, 1, 5]), deep=True))
    lines.SetYCoordinates(numpy_to_vtk(np.array([1.0, 3]), deep=True))
    lines.SetZCoordinates(numpy_to_vtk(np.array([0.0]), deep=True))
    curved.SetDimensions(4, 3, 2)
    curved.SetPoints(vtkPoints())
    for x, y, z in map(image.GetPoint, range(24)):
        curved.GetPoints().InsertNextPoint(x + y * y, y, z)
    plane = vtkPlaneSource()
    plane.SetResolution(3, 2)
    plane.Update()
    cases = [(image, 6, 36), (lines, 2, 10), (curved, 6, 36), (plane.GetOutput(), 6, 1)]
    for dataset, cells, volume in cases:
        info = polycleave.json("info", legacy(dataset, tmp_path / "in.vtk", binary))
        assert (info["cells"], info["volume"]) == (cells, pytest.approx(volume))


@pytest.mark.parametrize("flags", [[], ["--ascii"]])
@pytest.mark.parametrize("source", ["voronoi", "duct.msh", "../tests/formats/fields-v1.pcm"])
def test_vtk_reads_our_legacy_files_and_series_alike(source, flags, polycleave, tmp_path):
    for name in ["out.vtk", "out.pvd"]:
        polycleave("convert", DATA / source, "-o", tmp_path / name, *flags)
    reader = vtkUnstructuredGridReader()
    reader.SetFileName(str(tmp_path / "out.vtk"))
    reader.Update()
    (step,) = ElementTree.parse(tmp_path / "out.pvd").iter("DataSet")
    grid, twin = reader.GetOutput(), read(tmp_path / step.get("file"))
    info = polycleave.json("info", DATA / source)
    assert grid.GetNumberOfCells() == twin.GetNumberOfCells() == info["cells"]
    if info["dimension"] == 3:
        assert volumes(grid).sum() == pytest.approx(info["volume"], rel=1e-9)

    def contents(dataset):
        parts = [dataset.GetFieldData(), dataset.GetCellData(), dataset.GetPointData()]
        arrays = [p.GetAbstractArray(i) for p in parts for i in range(p.GetNumberOfArrays())]
        return {a.GetName(): list(map(a.GetValue, range(a.GetNumberOfValues()))) for a in arrays}

    assert contents(grid) == contents(twin)
    assert "level" in contents(grid)


@pytest.mark.parametrize("name", ["airfoil-2d", "cyclic-sector", "wedge-pipe"])
def test_cases_keep_their_patches(name, made, polycleave, tmp_path):
    polycleave("convert", made / name, "-o", tmp_path / "out.vtk")
    before, after = (polycleave.json("info", path) for path in [made / name, tmp_path / "out.vtk"])
    assert after["volume"] == pytest.approx(before["volume"], rel=1e-12)
    assert after["dimension"] == before["dimension"]
    for new, old in zip(after["patches"], before["patches"], strict=True):
        assert new == pytest.approx(old)
