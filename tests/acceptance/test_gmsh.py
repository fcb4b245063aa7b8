"""Gmsh input, against other readers' figures and against files that Gmsh writes here."""

import csv
from pathlib import Path

import pytest
from programs import gmsh

DUCT = Path(__file__).resolve().parents[2] / "data/duct.geo"
# Hexahedra, prisms, and tetrahedra that meet quadrilaterals through pyramids.
HYBRID = f"""
Include "{DUCT}";
c[] = Extrude {{-1, 0, 0}} {{ Surface{{a[5]}}; }};
Physical Volume("upstream") += {{c[1]}};
Physical Volume("everything") = {{a[1], b[1], c[1]}};
"""
BOX = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 2, 3};\n'


def sizes(info):
    parts = {patch["name"]: patch["faces"] for patch in info["patches"]}
    parts |= {("zone", zone["name"]): zone["size"] for zone in info["zones"]}
    return info["points"], info["faces"], info["cells"], parts


@pytest.mark.parametrize("name", ["sphere-tet", "sphere-layers"])
def test_a_file_converts_to_its_openfoam_twin(name, polycleave, made, facts, foamcheck, tmp_path):
    polycleave("convert", made / f"{name}.msh", "-o", tmp_path / "case")
    verdict = foamcheck(tmp_path / "case")
    assert verdict["ok"], verdict
    for key in ["points", "faces", "cells", "volume", "max_non_orthogonality", "max_skewness"]:
        assert verdict[key] == pytest.approx(facts[name][key], rel=1e-6), key


def test_public_files_agree_with_their_index(polycleave, shared, foamcheck, tmp_path):
    public = shared / "meshes/public"
    with (public / "INDEX.tsv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["format"] == "gmsh"]
    assert rows
    for row in rows:
        info = polycleave.json("info", public / row["path"])
        assert (info["dimension"], info["cells"]) == (int(row["dim"]), int(row["cells"])), row
        assert info["volume"] == pytest.approx(float(row["volume"]), rel=1e-8), row
        names = {part["name"] for part in info["patches"] + info["zones"]}
        assert names >= set(filter(None, row["patches"].split(","))), row
        polycleave("convert", public / row["path"], "-o", tmp_path / "case", "--force")
        verdict = foamcheck(tmp_path / "case")
        assert verdict["ok"] and verdict["cells"] == info["cells"], (row, verdict)


@pytest.mark.parametrize("version", ["msh22", "msh41"])
@pytest.mark.parametrize(
    "flags",
    [
        "-bin",
        "-save_parametric",
        "-save_parametric -bin",
        "-part 3",
        "-part 3 -part_ghosts -bin",
        *(f"-order {order} -bin" for order in range(2, 6)),
        *(f"-order {order} -setnumber Mesh.SecondOrderIncomplete 1" for order in range(2, 6)),
    ],
)
def test_every_dialect_gives_the_same_mesh(version, flags, polycleave, tmp_path):
    plain = polycleave.json("info", gmsh(tmp_path, HYBRID, "-3"))
    info = polycleave.json("info", gmsh(tmp_path, HYBRID, "-3", "-format", version, *flags.split()))
    assert info["volume"] == pytest.approx(3, rel=1e-9)
    assert sizes(info) == sizes(plain)


def test_a_file_without_groups_has_one_patch(polycleave, tmp_path):
    info = polycleave.json("info", gmsh(tmp_path, BOX, "-3"))
    assert info["volume"] == pytest.approx(6, rel=1e-12)
    assert [patch["name"] for patch in info["patches"]] == ["defaultFaces"]


@pytest.mark.parametrize(("flag", "cause"), [("-2", "solid cells"), ("-1", "no 2D or 3D elements")])
def test_a_model_without_cells_is_refused(flag, cause, polycleave, tmp_path):
    message = polycleave("info", gmsh(tmp_path, BOX, flag), status=2).stderr
    assert "model.msh" in message and cause in message
