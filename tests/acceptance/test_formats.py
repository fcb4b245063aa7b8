"""What survives each format, and the files of other people's tools."""

import json
import re
import shutil
import subprocess
import sys

import h5py
import meshio
import numpy as np
import polycleave as library
import pytest
import pyvista
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation
from test_su2 import SOLVER
from vtkmodules.vtkIOCGNSReader import vtkCGNSReader


@pytest.fixture(scope="module")
def faults(shared):
    return shared / "faults/formats"


def patches(info):
    return {patch["name"]: (patch["type"], patch["faces"]) for patch in info["patches"]}


def cyclics(info):
    return sorted(name for name, (kind, _) in patches(info).items() if kind == "cyclic")


def zones(info):
    return {zone["name"]: zone["size"] for zone in info["zones"]}


def entry(case, key):
    text = (case / "constant/polyMesh/boundary").read_text()
    return [float(word) for word in re.search(rf"{key}\s+\((.*?)\)", text)[1].split()]


def with_gmsh(path, expression):
    """The wheel's libraries must not meet VTK's."""
    script = (
        "import gmsh, json, sys; gmsh.initialize(); gmsh.option.setNumber('General.Terminal', 0);"
        f"gmsh.open(sys.argv[1]); model = gmsh.model; print(json.dumps({expression}))"
    )
    run = subprocess.run([sys.executable, "-c", script, path], capture_output=True, check=True)
    return json.loads(run.stdout)


GROUPS = "[model.getPhysicalName(*group) for group in model.getPhysicalGroups()]"


@pytest.mark.parametrize("form", ["cas", "cgns", "msh", "vtu", "vtk"])
@pytest.mark.parametrize("name", ["passage-fluent", "passage-gmsh", "half-turn", "oblique-axis"])
def test_a_rotation_survives(polycleave, foamcheck, faults, tmp_path, name, form):
    between, case = tmp_path / f"mesh.{form}", tmp_path / "case"
    polycleave("convert", faults / f"{name}.msh", "-o", between)
    polycleave("convert", between, "-o", case)
    assert len(cyclics(polycleave.json("info", case))) == 2
    assert foamcheck(case)["ok"]
    if name != "oblique-axis":
        assert entry(case, "rotationAxis") == [0, 0, 1]
        assert entry(case, "rotationCentre") == [0, 0, 0]


def test_an_old_cyclic_with_twisted_sides_gets_its_axis(polycleave, foamcheck, faults, tmp_path):
    polycleave("convert", faults / "one-patch-cyclic", "-o", tmp_path / "case")
    verdict = foamcheck(tmp_path / "case")
    assert verdict["ok"] and verdict["max_non_orthogonality"] == pytest.approx(59.180, abs=1e-3)


def test_partitions_keep_their_pair(polycleave, faults):
    assert len(cyclics(polycleave.json("info", faults / "partitioned.msh"))) == 2


def test_cgns_angles_turn_about_x_then_y_then_z(polycleave, faults, tmp_path):
    polycleave("convert", faults / "oblique-axis.msh", "-o", tmp_path / "out.cgns")
    zone = h5py.File(tmp_path / "out.cgns")["Base/Zone"]
    points = np.array([zone[f"GridCoordinates/Coordinate{axis}/ data"] for axis in "XYZ"]).T
    assert len(zone["ZoneGridConnectivity"]) == 2
    for name, link in zone["ZoneGridConnectivity"].items():
        own, donor = (
            zone[f"{side}/ElementConnectivity/ data"][:] - 1 for side in [name, "ba"[name == "b"]]
        )
        centre, angles, shift = (
            link[f"GridConnectivityProperty/Periodic/{key}/ data"][:]
            for key in ["RotationCenter", "RotationAngle", "Translation"]
        )
        images = Rotation.from_euler("xyz", angles).apply(points[own] - centre) + centre + shift
        assert KDTree(points[donor]).query(images)[0].max() < 1e-5


@pytest.mark.parametrize("name", ["sector-2d", "passage-gmsh", "mixed"])
def test_other_programs_find_our_cgns_patches(polycleave, faults, tmp_path, name):
    out = tmp_path / "out.cgns"
    polycleave("convert", faults / f"{name}.msh", "-o", out)
    before = polycleave.json("info", faults / f"{name}.msh")
    names = set(patches(before))
    assert patches(polycleave.json("info", out)) == patches(before)
    checked = subprocess.run(["cgnscheck", out], capture_output=True, text=True, check=False)
    assert "checking complete" in checked.stdout and "ERROR" not in checked.stdout, checked.stdout
    assert names <= set(with_gmsh(out, GROUPS))
    reader = vtkCGNSReader(file_name=str(out), load_bnd_patch=True)
    reader.UpdateInformation()
    reader.EnableAllFamilies()
    reader.Update()
    found = pyvista.wrap(reader.GetOutput())[0][0]["Patches"]
    sizes = {name: size for name, (_, size) in patches(before).items()}
    assert {name: found[name].n_cells for name in names} == sizes


def test_cgns_names(polycleave, faults, tmp_path):
    def info(name):
        return polycleave.json("info", faults / f"{name}.cgns")

    wanted = {"inlet": ("patch", 4), "outlet": ("patch", 4), "casing": ("wall", 16)}
    assert patches(info("families")) == wanted
    assert {("patch", 4), ("wall", 4)} <= set(patches(info("same-name")).values())
    assert zones(info("bcregion")) == {"probe": 4}
    with_gmsh(faults / "mixed.msh", f"gmsh.write({str(tmp_path / 'theirs.cgns')!r})")
    theirs, source = (
        polycleave.json("info", path) for path in [tmp_path / "theirs.cgns", faults / "mixed.msh"]
    )
    assert patches(theirs) == patches(source) and zones(theirs) == zones(source)


def test_su2_finds_our_cgns_markers(polycleave, faults, tmp_path):
    polycleave("convert", faults / "mixed.msh", "-o", tmp_path / "mesh.cgns")
    settings = (
        "SOLVER= EULER;MACH_NUMBER= 0.3;MARKER_EULER= (bottom);MARKER_FAR= (rest);ITER= 2;"
        "MARKER_INTERNAL= (mid);CONV_NUM_METHOD_FLOW= JST;MESH_FORMAT= CGNS;MESH_FILENAME= mesh.cgns;"
    )
    (tmp_path / "a.cfg").write_text(settings.replace(";", "\n"))
    run = subprocess.run(
        [SOLVER, "a.cfg"], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert set(re.findall(r"Marker = (\w+)", run.stdout)) == {"bottom", "mid", "rest"}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("name", "volume", "pressure"),
    [("twelve-steps", 1, 12), ("moving", 8, 2), ("conversion", 24, 1e5)],
)
def test_cgns_steps_and_conversions(faults, name, volume, pressure):
    mesh = library.read(faults / f"{name}.cgns")
    assert mesh.volume == pytest.approx(volume)
    assert mesh.fields["Pressure"] == pytest.approx(pressure)


def test_cgns_order_and_units(polycleave, faults):
    said = polycleave("info", faults / "bases.cgns").stderr
    assert re.findall(r"base Base(\d+) is left out: only Base is", said) == list(
        map(str, range(2, 11))
    )
    assert "millimeter" in polycleave("info", faults / "millimetres.cgns").stderr


@pytest.mark.parametrize("flags", [[], ["--ascii"]])
@pytest.mark.parametrize("form", ["vtu", "vtk"])
def test_meshio_reads_our_vtk(polycleave, faults, tmp_path, form, flags):
    out = tmp_path / f"out.{form}"
    polycleave("convert", faults / "mixed.msh", "-o", out, "--old-prisms", *flags)
    mesh, before = meshio.read(out), polycleave.json("info", faults / "mixed.msh")
    assert sum(map(len, mesh.cells)) == before["cells"]
    # meshio hands prisms over in Gmsh's order.
    a, b, c, d = mesh.points[mesh.cells_dict["wedge"][:, :4]].transpose(1, 0, 2)
    assert ((np.cross(b - a, c - a) * (d - a)).sum(axis=1) > 0).all()
    assert polycleave("info", out).stderr == ""


def test_a_slab_goes_to_vtk_flat_on_request(polycleave, made, tmp_path):
    polycleave("convert", made / "airfoil-2d", "-o", tmp_path / "flat.vtu", "--flat")
    assert pyvista.read(tmp_path / "flat.vtu").get_cell(0).dimension == 2


def test_a_two_sided_wall_shuts_the_duct(polycleave, faults):
    assert patches(polycleave.json("info", faults / "inner-wall.msh"))["plate"] == ("wall", 8)


@pytest.mark.parametrize("form", ["su2", "msh", "cgns", "vtu", "vtk", "cas"])
@pytest.mark.parametrize("name", ["baffle", "cyclic-baffle"])
def test_a_baffle_stays_shut(polycleave, faults, tmp_path, name, form):
    out = tmp_path / f"out.{form}"
    said = polycleave("convert", faults / name, "-o", out).stderr
    assert ("baffle's two sides" in said) == (form in ["su2", "msh", "cgns"])
    before, after = (polycleave.json("info", path) for path in [faults / name, out])
    assert sorted(size for _, size in patches(after).values()) == [16, 16, 216]
    assert cyclics(after) == ([] if form == "su2" else cyclics(before))


def test_points_are_merged_on_request(polycleave, faults):
    path = faults / "unshared-points.vtk"
    assert "--merge-points" in polycleave("info", path).stderr
    for flag in ["--merge-points", "--merge-points=1e-6"]:
        assert polycleave.json("info", path, flag)["internal_faces"] == 12
    assert "smaller tolerance" in polycleave("info", path, "--merge-points=5", status=2).stderr


def test_merging_keeps_fields(tmp_path):
    grid = pyvista.ImageData(dimensions=(4, 3, 3)).cast_to_unstructured_grid().separate_cells()
    grid.point_data["height"], grid.cell_data["number"] = grid.points[:, 2], np.arange(12.0)
    grid.save(tmp_path / "apart.vtu")
    mesh = library.read(tmp_path / "apart.vtu", merge_points=True)
    points = mesh.to_pyvista().points
    assert len(points) == 36 and (mesh.fields["height"] == points[:, 2]).all()
    assert (mesh.fields["number"] == np.arange(12)).all()


@pytest.mark.parametrize(
    ("name", "cells", "volume"),
    [
        ("faults/formats/nodeless-faces.cas", 5, 2),
        ("faults/formats/blanked-point.vtk", 7, 7),
        ("faults/formats/box.unv", 8, 1),
        ("meshes/unread/simple-duct.msh.h5", 10, 10),
        ("meshes/unread/nozzle-2D-WB.cas.h5", 4190, 0.0854186),
        ("meshes/unread/mixing_elbow.cas.h5", 17822, 0.00250),
        ("meshes/unread/vki_turbine.cas.gz", 64800, None),
        ("meshes/unread/threeZonesAll.unv", 192, 2.4e7),
        ("meshes/unread/face_groups_Cubit.unv", 420, 2.2961e-9),
    ],
)
def test_a_file_gives_its_facts_and_takes_a_level(
    polycleave, shared, name, cells, volume, tmp_path
):
    info = polycleave.json("info", shared / name)
    assert info["cells"] == cells
    assert volume is None or info["volume"] == pytest.approx(volume, rel=4e-3)
    # checkMesh too finds one face of the elbow over its limit on skewness.
    polycleave("check", shared / name, status=int("elbow" in name))
    part = ["--max-cells", cells + 10000] if cells > 10000 else []
    done = polycleave.json("refine", shared / name, "-o", tmp_path / "fine.pcm", *part)
    assert done["cells_after"] >= min(4 * cells, cells + 5000)


def test_unv_groups(polycleave, shared):
    three, cubit = (
        patches(polycleave.json("info", shared / f"meshes/unread/{name}.unv"))
        for name in ["threeZonesAll", "face_groups_Cubit"]
    )
    assert list(three.values()) == [("patch", 16)] * 14
    assert cubit == {"Outlet": ("patch", 28), "Inlet": ("patch", 28), "no_slip": ("patch", 240)}


@pytest.mark.parametrize("order", [1, 2])
def test_gmshs_unv_is_its_msh(polycleave, tmp_path, order):
    (tmp_path / "a.geo").write_text(
        'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Box(2) = {2, 0, 0, 1, 1, 1};'
        "Extrude {0, 0, 1} { Surface{1}; Layers{2}; Recombine; }"
        'Physical Volume("all") = Volume{:}; Physical Surface("the floor") = {1};\n'
    )
    line = ["gmsh", "-3", "-order", str(order), "a.geo", "-o", "a.unv"]
    subprocess.run(line, cwd=tmp_path, check=True, capture_output=True)
    info = polycleave.json("info", tmp_path / "a.unv")
    assert info["volume"] == pytest.approx(2) and "the_floor" in patches(info)
    assert zones(info) == {"all": info["cells"]}


@pytest.mark.parametrize("name", ["simple-duct.msh.h5", "face_groups_Cubit.unv"])
def test_a_cut_off_file_is_refused(polycleave, shared, tmp_path, name):
    data = (shared / "meshes/unread" / name).read_bytes()
    for share in [0.1, 0.5, 0.99]:
        (tmp_path / name).write_bytes(data[: int(share * len(data))])
        assert name in polycleave("info", tmp_path / name, status=2).stderr


def test_fluents_data_is_what_vtk_reads(shared, tmp_path):
    case = shutil.copy(shared / "meshes/unread/nozzle-2D-WB.cas.h5", tmp_path / "a.cas.h5")
    with h5py.File(tmp_path / "a.dat.h5", "w") as file:
        cells = file.create_group("results/1/phase-1/cells")
        cells["fields"] = np.array([b"SV_P;"], "S6")
        cells.create_group("SV_P").attrs["nSections"] = np.array([1], "u8")
        values = cells["SV_P"].create_dataset("1", data=np.sqrt(np.arange(4190)))
        values.attrs.update(minId=np.array([1], "u8"), maxId=np.array([4190], "u8"))
    assert (library.read(case).fields["SV_P"] == pyvista.read(case)[0]["SV_P"]).all()


def test_fluents_hdf5_periodics(polycleave, shared, tmp_path):
    path = shutil.copyfile(shared / "meshes/unread/simple-duct.msh.h5", tmp_path / "a.msh.h5")
    with h5py.File(path, "r+") as file:
        table = file["meshes/1/faces/zoneTopology"]
        table["zoneType"][2:], table["shadowZoneId"][2:] = [12, 8], [3, 4]
    assert cyclics(polycleave.json("info", path)) == ["inlet", "outflow"]


@pytest.mark.parametrize(("form", "flags"), [("msh", []), ("vtk", ["--ascii"]), ("vtk", [])])
def test_many_fields_and_odd_names_come_back(polycleave, tmp_path, form, flags):
    mesh = library.box(1)
    names = [f"f{at}" for at in range(1100)] + ["trailing "] * (form == "vtk")
    for name in names:
        mesh.fields[name] = np.ones(1)
    mesh.write(tmp_path / "a.pcm")
    polycleave("convert", tmp_path / "a.pcm", "-o", tmp_path / f"a.{form}", *flags)
    assert list(library.read(tmp_path / f"a.{form}").fields) == names


# What each format loses. docs/formats.md has this table.
LOST = {
    "case": set(),
    "a.pcm": set(),
    "a.cgns": set(),
    "a.vtu": set(),
    "a.vtk": set(),
    "a.msh": {"wall"},
    "a.cas": {"pressure"},
    "a.su2": {"cyclic", "wall", "rotor", "pressure"},
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", LOST)
def test_each_thing_survives_or_is_warned_of(polycleave, tmp_path, name):
    """A twisted passage of 4 by 2 by 4 cells, with a plate across half of it."""
    grid = [(i, j, k) for k in range(5) for j in range(3) for i in range(5)]
    lines = ["(2 3)", f"(10 (1 1 {len(grid):x} 1 3)("]
    for i, j, k in grid:
        radius, angle = 1 + i / 4, 0.3 * j + 0.02 * k * (k + i)
        lines.append(f"{radius * np.cos(angle)} {radius * np.sin(angle)} {k / 4}")
    lines.append("))\n(12 (2 1 10 1 4))(12 (3 11 20 1 4))(18 (1 10 4 5)())")
    faces, (unit, size) = {}, (np.eye(3, dtype=int), np.array([4, 2, 4]))
    for at in np.array(grid):
        for axis in range(3):
            u, v = unit[axis - 2], unit[axis - 1]
            if (at + u + v <= size).all():
                ring = [grid.index(tuple(at + step)) + 1 for step in [0, u, u + v, v]]
                inside = [c for c in [at, at - unit[axis]] if ((0 <= c) & (c < size)).all()]
                cells = [c @ [1, 4, 8] + 1 for c in inside]
                if len(cells) == 1:
                    zone = 4 + at[1] // 2 if axis == 1 else 6
                else:
                    zone = 9 if axis < 2 or at[2] != 2 else 7 + at[0] // 2
                faces.setdefault(zone, []).append([*ring, *cells, 0][:6])
    first = 1
    for zone, rows in faces.items():
        lines.append(f"(13 ({zone} {first:x} {first + len(rows) - 1:x} 2 4)(")
        lines += [" ".join(f"{number:x}" for number in row) for row in rows] + ["))"]
        first += len(rows)
    labels = (
        "fluid rotor,fluid stator,periodic a,shadow b,wall casing,wall plate,fan probe,interior i"
    )
    lines += [f"(45 ({at} {label})())" for at, label in enumerate(labels.split(","), 2)]
    (tmp_path / "source.msh").write_text("\n".join(lines))
    mesh = library.read(tmp_path / "source.msh")
    mesh.fields["pressure"] = np.arange(32.0)
    mesh.write(tmp_path / "source.pcm")

    said = polycleave("convert", tmp_path / "source.pcm", "-o", tmp_path / name).stderr
    info, fields = polycleave.json("info", tmp_path / name), library.read(tmp_path / name).fields
    assert patches(info)["plate"][1] == 8 and zones(info)["probe"] == 4
    kept = {
        "cyclic": cyclics(info) == ["a", "b"],
        "wall": patches(info)["casing"][0] == "wall",
        "rotor": zones(info).get("rotor") == 16,
        "pressure": "pressure" in fields and sorted(fields["pressure"]) == list(range(32)),
    }
    assert {thing for thing in kept if not kept[thing]} == LOST[name]
    assert all(thing in said for thing in LOST[name])
