"""Gmsh and SU2 output, as Gmsh and gmshToFoam read it."""

import re
import subprocess
from pathlib import Path

import pytest
from programs import foam, gmsh

DATA = Path(__file__).resolve().parents[2] / "data"
FORMATS = ["gmsh", "gmsh22"]
# The plugin MeshVolume of Gmsh 4.8 makes any pyramid a third too large, so 1 is integrated instead.
MEASURE = """
Merge "{}";
Printf("cells %.0f", Mesh.NbTetrahedra + Mesh.NbPyramids + Mesh.NbPrisms + Mesh.NbHexahedra);
Plugin(NewView).Run;
Plugin(ModifyComponents).Expression0 = "1";
Plugin(ModifyComponents).Run;
Plugin(Integrate).Dimension = 3;
Plugin(Integrate).Run;
Printf("volume %.15g", View[PostProcessing.NbViews - 1].Max);
"""
PERIODIC = """
SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1};
Periodic Surface{2} = {1} Translate{1, 0, 0};
"""
GROUPS = 'Physical Surface("a") = {1}; Physical Surface("b") = {2}; Physical Volume("v") = {1};\n'


def run_gmsh(*arguments):
    run = subprocess.run(["gmsh", *arguments], capture_output=True, text=True, check=False)
    said = re.sub(r".*compiled with ANN.*", "", run.stdout + run.stderr)
    assert run.returncode == 0 and "Error" not in said and "Warning" not in said, said
    return said


def types(info):
    return {patch["name"]: patch["type"] for patch in info["patches"]}


@pytest.mark.parametrize("flags", [[], ["--ascii"]])
@pytest.mark.parametrize("version", FORMATS)
@pytest.mark.parametrize("name", ["voronoi", "duct.msh"])
def test_gmsh_finds_the_same_cells_and_volume(name, version, flags, polycleave, tmp_path):
    out, script = tmp_path / "out.msh", tmp_path / "measure.geo"
    receipt = polycleave.json("convert", DATA / name, "-o", out, "--format", version, *flags)
    script.write_text(MEASURE.format(out))
    found = dict(re.findall(r"^(cells|volume) (\S+)", run_gmsh(script, "-"), re.MULTILINE))
    assert int(found["cells"]) == receipt["cells"]
    assert float(found["volume"]) == pytest.approx(polycleave.json("info", DATA / name)["volume"])


@pytest.mark.parametrize("version", FORMATS)
@pytest.mark.parametrize("name", ["voronoi", "duct.msh"])
def test_gmsh_to_foam_finds_the_same_cells_and_volume(name, version, polycleave, tmp_path):
    out, case = tmp_path / "out.msh", tmp_path / "case"
    receipt = polycleave.json("convert", DATA / name, "-o", out, "--format", version, "--ascii")
    polycleave("generate", "box", "--cells", "1", "-o", case)
    foam("gmshToFoam", case, out)
    before, after = polycleave.json("info", DATA / name), polycleave.json("info", case)
    assert after["cells"] == receipt["cells"]
    assert after["volume"] == pytest.approx(before["volume"], rel=1e-5)
    assert {p["name"] for p in after["patches"] if p["faces"]} == set(types(before))


@pytest.mark.parametrize("flags", [[], ["--ascii"]])
def test_a_rotational_pair_survives_gmsh(flags, polycleave, made, tmp_path):
    out, again = tmp_path / "out.msh", tmp_path / "again.msh"
    polycleave("convert", made / "cyclic-sector", "-o", out, *flags)
    run_gmsh(out, "-0", "-o", again)
    before, after = (types(polycleave.json("info", m)) for m in [made / "cyclic-sector", again])
    assert after == {name: kind if kind == "cyclic" else "patch" for name, kind in before.items()}


def test_the_affine_map_takes_each_master_node_to_its_copy(polycleave, made, tmp_path):
    fine, out = tmp_path / "fine.pcm", tmp_path / "out.msh"
    polycleave("refine", made / "cyclic-sector", "--cuts", "1", "--where", "y < 0.5", "-o", fine)
    polycleave("convert", fine, "-o", out, "--format", "gmsh22", "--ascii")
    run_gmsh(out, "-")
    sections = dict(re.findall(r"\$(\w+)\n\d+\n(.*?)\$End", out.read_text(), re.DOTALL))
    rows = [line.split() for line in sections["Nodes"].splitlines()]
    nodes = {row[0]: [*map(float, row[1:]), 1] for row in rows}
    checked = 0
    for words in map(str.split, sections["Periodic"].splitlines()):
        if words[0] == "Affine":
            affine = [*map(float, words[1:])]
        elif len(words) == 2:
            copy, master = nodes[words[0]], nodes[words[1]]
            image = [sum(affine[4 * i + j] * master[j] for j in range(4)) for i in range(4)]
            assert image == pytest.approx(copy, abs=1e-9)
            checked += 1
    assert checked > 100


@pytest.mark.parametrize("dialect", ["msh22", "msh22 -bin", "msh40", "msh41", "msh41 -bin"])
@pytest.mark.parametrize(("groups", "pair"), [(GROUPS, "a b"), ("", "periodic1 periodic2")])
def test_periodic_surfaces_become_a_cyclic_pair(dialect, groups, pair, polycleave, tmp_path):
    model = gmsh(tmp_path, PERIODIC + groups, "-3", "-format", *dialect.split())
    info = polycleave.json("info", model)
    assert types(info) == dict.fromkeys(pair.split(), "cyclic") | {"defaultFaces": "patch"}
    assert info["volume"] == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize("flags", [[], ["--ascii"]])
@pytest.mark.parametrize("version", FORMATS)
def test_fields_pass_through_gmsh(version, flags, polycleave, tmp_path):
    source, out, script = tmp_path / "in.msh", tmp_path / "out.msh", tmp_path / "save.geo"
    source.write_text(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n5\n1 0 0 0\n2 2 0 0\n3 0 3 0\n4 0 0 1\n"
        "5 0 0 -2\n$EndNodes\n$Elements\n2\n1 4 2 1 1 1 2 3 4\n2 4 2 1 1 1 3 2 5\n$EndElements\n"
        '$ElementData\n1\n"p"\n1\n0\n3\n0\n1\n2\n2 10\n1 1\n$EndElementData\n'
    )
    polycleave("convert", source, "-o", out, "--format", version, *flags)
    script.write_text(f'Merge "{out}";\nSave View[0] "{tmp_path}/again.msh";\n')
    run_gmsh(script, "-")
    [field] = polycleave.json("info", tmp_path / "again.msh")["fields"]
    assert (field["name"], field["integral"]) == ("p", pytest.approx(21))


def test_su2_as_gmsh_writes_it_is_the_same_mesh(polycleave, tmp_path):
    run_gmsh(DATA / "duct.msh", "-0", "-format", "su2", "-o", tmp_path / "duct.su2")
    ours, theirs = (polycleave.json("info", m) for m in [DATA / "duct.msh", tmp_path / "duct.su2"])
    assert (theirs["cells"], types(theirs)) == (ours["cells"], types(ours))
    assert theirs["volume"] == pytest.approx(2, rel=1e-12)
