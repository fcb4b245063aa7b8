"""Small OpenFOAM cases that once came out wrong, each with its right value."""

import json
import os
import re
import shutil
import signal
import subprocess

import numpy as np
import pytest
from conftest import BINARY
from programs import foam, mpirun

HEAD = "FoamFile {{ version 2.0; format ascii; class {}; object {}; }}\n"


@pytest.fixture
def fault(shared, tmp_path):
    """A function that gives a writable copy of a case."""

    def copy(name):
        case = shutil.copytree(shared / "faults/openfoam" / name, tmp_path / name)
        subprocess.run(["chmod", "-R", "u+w", case], check=True)
        return case

    return copy


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def put(path, kind, body):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(HEAD.format(kind, path.name) + body)


def listed(text):
    """The numbers of the first list in a text."""
    found = re.search(r"(?s)\d+\s*\((.*?)\)\s*(;|\[|$|//)", text)
    return np.array(re.sub(r"[()]", " ", found[1]).split(), float)


def body(path, after="}"):
    return listed(path.read_text().split(after, 1)[1])


def tree(case):
    return {
        str(path.relative_to(case)): path.is_file() and path.read_bytes()
        for path in case.rglob("*")
    }


def named(rows):
    return {row["name"]: row for row in rows}


def test_all_regions_are_refined_or_the_one_that_is_named(polycleave, fault, out):
    case = fault("regions")
    said = polycleave.json("refine", case, "-o", out, "--ascii")
    assert {row["name"]: row["cells_after"] for row in said["regions"]} == {
        "region0": 128,
        "fluid": 64,
        "solid": 64,
    }
    assert said["cells_after"] == 256 and body(out / "constant/cellToRegion").sum() == 64
    for region in ["fluid", "solid"]:
        before, after = (polycleave.json("info", at, "--region", region) for at in [case, out])
        assert after["cells"] == 64
        assert after["fields"][0]["integral"] == pytest.approx(before["fields"][0]["integral"])
        assert "Mesh OK" in foam("checkMesh", out, "-region", region)
    polycleave("coarsen", out, "-o", out.with_name("one"), "--region", "solid")
    cells = [
        polycleave.json("info", out.with_name("one"), "--region", r)["cells"]
        for r in ["fluid", "solid"]
    ]
    assert cells == [64, 8]
    assert "fluid, solid" in polycleave("info", case).stderr
    assert "region0, fluid, solid" in polycleave("info", case, "--region", "x", status=2).stderr


def test_regions_share_a_budget_and_one_without_the_field_is_left(polycleave, fault, out):
    run = polycleave("adapt", fault("regions"), "-o", out, "--by", "T", "--budget", 90, "--json")
    assert "region region0 is left as it is" in run.stderr
    assert 60 < json.loads(run.stdout)["cells_after"] <= 90


def test_units_stay_with_their_values(polycleave, fault, out):
    polycleave("refine", fault("uniform-unit"), "-o", out)
    assert "internalField uniform 2 [bar];" in (out / "0/p").read_text()
    polycleave("refine", fault("list-unit"), "-o", out.with_name("list"), "--ascii")
    _, inside, left = (out.with_name("list") / "0/p").read_text().split("nonuniform [bar] List")
    assert len(listed(inside)) == 96 and sorted(listed(left)) == sorted([1, 2, 3, 4] * 4)


def test_fluxes_keep_their_totals_and_a_gradient_its_value(polycleave, fault, out):
    case = fault("flux-unit")
    polycleave("refine", case, "-o", out)
    before, after = (named(polycleave.json("info", at)["fields"]) for at in [case, out])
    for name in ["phi", "massFlux"]:
        assert after[name]["integral"] == pytest.approx(32) == before[name]["integral"]
    assert "nonuniform" not in (out / "0/snGradP").read_text()


def test_what_cannot_be_mapped_is_left_out_by_name(polycleave, fault, out):
    assert "constant/fvMesh" in polycleave("refine", fault("non-conformal"), "-o", out).stderr
    assert not (out / "constant/fvMesh").exists()
    case = fault("numbered-files")
    polycleave("convert", case, "-o", out.with_name("same"))
    assert (out.with_name("same") / "constant/finalAgglom").is_file()
    said = polycleave("refine", case, "-o", case, "--force", "--ascii").stderr
    for name in ["constant/finalAgglom", "0/Lagrangian"]:
        assert name in said and not (case / name).exists()
    assert list(body(case / "constant/cellDecomposition")) == [0] * 48 + [1] * 48


def test_a_finite_area_mesh_follows_its_faces(polycleave, fault, foam2412, out):
    case = fault("finite-area")
    values = "dimensions [0 1 0 0 0 0 0]; internalField nonuniform List<scalar> 4(1 2 3 4);"
    rim = "boundaryField { rim { type fixedValue; value nonuniform List<scalar> 8(1 2 3 4 5 6 7 8); } }"
    put(case / "0/finite-area/h", "areaScalarField", values + rim)
    polycleave("refine", case, "-o", out, "--ascii")
    assert re.search(
        r"Face area:\s+min = 0.25 max = 0.25", foam2412.foam(out, "checkFaMesh").stdout
    )
    assert len(body(out / "constant/finite-area/faMesh/faceLabels")) == 16
    assert list(body(out / "0/finite-area/h", "internalField")) == sorted([1, 2, 3, 4] * 4)
    assert list(body(out / "0/finite-area/h", "rim")) == sorted(list(range(1, 9)) * 2)
    assert (out / "constant/polyMesh/meshModifiers").is_file()


def test_both_halves_of_an_acmi_are_refined_and_go_home(polycleave, fault, foam2412, out):
    case = fault("acmi")
    assert polycleave.json("check", case)["ok"]
    assert polycleave.json("info", case)["volume"] == pytest.approx(0.24)
    assert polycleave.json("refine", case, "-o", out)["refused"] == {}
    patches = named(polycleave.json("info", out)["patches"])
    assert [patches[name]["faces"] for name in ["c1", "b1", "c2", "b2"]] == [4, 4, 8, 8]
    said = foam2412.foam(out, "checkMesh").stdout
    assert "Mesh OK" in said and "Total volume = 0.24." in said
    assert (
        polycleave.json("coarsen", out, "-o", out.with_name("home"), "--all")["cells_after"] == 22
    )


def test_any_cyclic_keeps_its_sides_matched(polycleave, fault, out):
    polycleave("refine", fault("other-cyclic"), "-o", out, "--where", "x<1")
    patches = named(polycleave.json("info", out)["patches"])
    assert patches["left"]["faces"] == patches["right"]["faces"] == 16
    assert "Mesh OK" in foam("checkMesh", out)


def test_the_newest_boundary_and_zones_count(polycleave, fault):
    assert "inlet" in named(polycleave.json("info", fault("later-boundary"))["patches"])
    assert len(polycleave.json("info", fault("later-zone"), "--time", "latestTime")["zones"]) == 1


@pytest.mark.parametrize("name", ["open-cell", "unmatched-cyclic", "huge-values"])
def test_we_read_and_coarsen_all_that_we_write(polycleave, fault, out, name):
    case, stored = fault(name), out.with_suffix(".pcm")
    polycleave("refine", case, "-o", stored)
    assert polycleave.json("coarsen", stored, "-o", out, "--all")["cells_after"] == 8
    before, after = (polycleave.json("info", at)["fields"][0]["integral"] for at in [case, out])
    assert after == pytest.approx(before, rel=1e-9)


@pytest.mark.parametrize("name", ["INT", "TERM", "KILL"])
@pytest.mark.parametrize(("call", "count"), [("rename", n) for n in range(1, 5)] + [("mkdir", 4)])
def test_a_signal_leaves_the_old_case_or_the_new(polycleave, fault, out, name, call, count):
    case = fault("in-place")
    old = tree(case)
    polycleave("refine", shutil.copytree(case, out), "-o", out, "--force")
    trace = ["strace", "-f", "-o", os.devnull, "-e", f"inject={call}:signal={name}:when={count}"]
    run = subprocess.run(
        [*trace, BINARY, "refine", case, "-o", case, "--force"], capture_output=True, check=False
    )
    assert run.returncode in (0, -signal.Signals[f"SIG{name}"])
    if name == "KILL":
        assert run.returncode != 0
        polycleave("check", case)
        polycleave("convert", case, "-o", case / "constant/again.pcm")
        (case / "constant/again.pcm").unlink()
    assert tree(case) in (old, tree(out))


def test_modes_are_kept_and_a_link_is_not_written_through(polycleave, fault, out):
    base = fault("in-place")
    case = shutil.copytree(base, out)
    shutil.rmtree(case / "constant")
    (case / "constant").symlink_to(base / "constant")
    (case / "0/T").chmod(0o600)
    (case / "0").chmod(0o750)
    old = tree(base)
    polycleave("refine", case, "-o", case, "--force")
    assert tree(base) == old and polycleave.json("info", case)["cells"] == 512
    assert [(case / name).stat().st_mode & 0o777 for name in ["0/T", "0"]] == [0o600, 0o750]
    assert (case / "constant/polyMesh/blockMeshDict").is_file()


def test_outputs_take_any_name_and_the_format_of_their_case(polycleave, fault, tmp_path):
    case = fault("in-place")
    (tmp_path / "empty").mkdir()
    polycleave("refine", case, "-o", tmp_path / "empty", "--no-fields")
    assert polycleave.json("info", tmp_path / "empty")["cells"] == 512
    with (case / "system/controlDict").open("a") as file:
        file.write("\nwriteFormat ascii; writeCompression on;\n")
    polycleave("convert", case, "-o", tmp_path / "run1.5")
    assert (tmp_path / "run1.5/0/T.gz").is_file()
    for flag, word in [("--no-gzip", b"ascii"), ("--binary", b"binary")]:
        polycleave("convert", case, "-o", tmp_path / "run1.5", "--force", flag)
        assert word in (tmp_path / "run1.5/constant/polyMesh/points").read_bytes()
        assert not (tmp_path / "run1.5/0/T.gz").exists()


@pytest.fixture
def box(polycleave, tmp_path):
    polycleave("generate", "box", "--cells", 4, "-o", tmp_path / "box", "--ascii")
    return tmp_path / "box"


def test_levels_and_sets_serve_openfoams_own_refiner(polycleave, box, out):
    put(box / "constant/polyMesh/cellLevel", "labelList", "64{1}")
    put(box / "constant/polyMesh/pointLevel", "labelList", "125{1}")
    actions = [
        ("c", "cellSet", "boxToCell"),
        ("f", "faceSet", "boxToFace"),
        ("p", "pointSet", "boxToPoint"),
    ]
    # The cells of one slab, and the faces and points on its outer side.
    entry = (
        "{{ name {}; type {}; action new; source {}; sourceInfo {{ box (-1 -1 -1) ({} 2 2); }} }}"
    )
    entries = [entry.format(*action, 0.25 if action[0] == "c" else 0.01) for action in actions]
    put(box / "system/topoSetDict", "dictionary", f"actions ({' '.join(entries)});")
    foam("topoSet", box)
    polycleave("refine", box, "-o", out, "--ascii", "--levels", 2, "--where", "y < 0.25")
    ours = {name: sorted(body(out / "constant/polyMesh/sets" / name)) for name in "cfp"}
    foam("topoSet", out)
    for name, members in ours.items():
        path = out / "constant/polyMesh/sets" / name
        assert members == sorted(listed(path.read_bytes().decode().split("}", 1)[1]))
    assert set(body(out / "constant/polyMesh/cellLevel")) == {1, 2, 3}
    assert (body(out / "constant/polyMesh/pointLevel") == 1).sum() == 125
    # It finds eight corners of each cell by their levels, or stops.
    foam("refineHexMesh", out, "c", "-overwrite")
    assert "Mesh OK" in foam("checkMesh", out)


def test_totals_are_shared_and_other_lists_follow_the_mesh(polycleave, box, out):
    values = f"nonuniform List<scalar> 64({' '.join(map(str, range(64)))})"
    put(
        box / "0/cloud:hsTrans",
        "volScalarField::Internal",
        f"dimensions [1 2 -2 0 0]; value {values};",
    )
    patches = 'boundaryField { ".*" { type zeroGradient; } }'
    for path in ["0.orig/T", "constant/porosity"]:
        put(
            box / path,
            "volScalarField",
            f"dimensions [0 0 0 0 0]; internalField {values}; {patches}",
        )
    boundary = box / "constant/polyMesh/boundary"
    offsets = " ".join(f"(0.5 0 {at / 1000})" for at in range(16))
    mapped = f"mappedPatch; sampleMode nearestCell; offsetMode nonuniform; offsets nonuniform List<vector> 16({offsets});"
    boundary.write_text(boundary.read_text().replace("patch;", mapped, 1))
    assert polycleave("refine", box, "-o", out, "--ascii").stderr == ""
    assert body(out / "0/cloud:hsTrans", "value") == pytest.approx(np.repeat(range(64), 8) / 8)
    for path in ["0.orig/T", "constant/porosity"]:
        assert list(body(out / path, "internalField")) == list(np.repeat(range(64), 8))
    offsets = body(out / "constant/polyMesh/boundary", "offsets ")
    assert offsets[2::3] == pytest.approx(np.repeat(range(16), 4) / 1000)
    assert "Mesh OK" in foam("checkMesh", out)


def test_surfaces_go_by_group_or_pattern_and_take_a_tolerance(polycleave, box, out, tmp_path):
    def having(*flags):
        polycleave("refine", box, "-o", out, "--force", *flags)
        return [
            patch["name"] for patch in polycleave.json("info", out)["patches"] if patch["surface"]
        ]

    boundary = box / "constant/polyMesh/boundary"
    boundary.write_text(boundary.read_text().replace("patch;", "patch; inGroups 1(ends);", 2))
    assert having("--surface", "ends=fit") == ["xmin", "xmax"]
    assert having("--surface", "(y|z)max=fit") == ["ymax", "zmax"]
    (tmp_path / "lid.obj").write_text(
        "v -1 -1 1.01\nv 2 -1 1.01\nv 2 2 1.01\nv -1 2 1.01\nf 1 2 3 4\n"
    )
    lid = ["--surface", f"zmax={tmp_path / 'lid.obj'}", "--surface-tolerance"]
    assert having(*lid, 0.02) == ["zmax"]
    assert (
        "too far" in polycleave("refine", box, "-o", out, "--force", *lid, 0.005, status=2).stderr
    )


def test_collated_pieces_are_read_and_later_ones_are_told_of(polycleave, fault, out):
    case = fault("in-place")
    put(
        case / "system/decomposeParDict",
        "dictionary",
        "numberOfSubdomains 2; method simple; coeffs { n (2 1 1); }",
    )
    foam("decomposePar", case, "-fileHandler", "collated")
    polycleave("reconstruct", case, "-o", out)
    assert polycleave.json("info", out)["fields"] == polycleave.json("info", case)["fields"]
    run = mpirun(2, BINARY, "refine", case, "--parallel", "--json", "-o", out.with_name("fine"))
    assert json.loads(run.stdout)["cells_after"] == 512
    assert "collated" in mpirun(2, BINARY, "refine", case, "--parallel", status=2).stderr
    shutil.copytree(case / "processors2/0", case / "processors2/3")
    said = polycleave("refine", case, "-o", case, "--force").stderr
    assert "results up to time 3" in said and not list(case.rglob("*ProcAddressing"))


def test_regions_are_refined_on_ranks_too(polycleave, fault):
    case = fault("regions")
    for region in ["", "fluid", "solid"]:
        put(
            case / "system" / region / "decomposeParDict",
            "dictionary",
            "numberOfSubdomains 2; method simple; coeffs { n (2 1 1); }",
        )
    foam("decomposePar", case, "-allRegions")
    said = json.loads(mpirun(2, BINARY, "refine", case, "--parallel", "--json").stdout)
    assert [(row["name"], row["cells_after"]) for row in said["regions"]] == [
        ("fluid", 64),
        ("solid", 64),
    ]
    assert "Mesh OK" in mpirun(2, "checkMesh", "-parallel", "-region", "solid", cwd=case).stdout


def test_a_jump_keeps_its_cyclic_on_one_rank(polycleave, tmp_path, out):
    case = tmp_path / "fan"
    polycleave("generate", "box", "--cells", 16, 3, 3, "--periodic", "x", "-o", case)
    jump = "type fixedJump; patchType cyclic; value uniform 0; jump nonuniform List<scalar> 9(1 2 3 4 5 6 7 8 9);"
    patches = f'xmin {{ {jump} }} xmax {{ {jump} }} "(y|z).*" {{ type zeroGradient; }}'
    put(
        case / "0/p",
        "volScalarField",
        f"dimensions [0 0 0 0 0]; internalField uniform 0; boundaryField {{ {patches} }}",
    )
    polycleave("decompose", case, "--ranks", 4, "-o", tmp_path / "pieces")
    assert not any(
        "processorCyclic" in path.read_text() for path in (tmp_path / "pieces").rglob("boundary")
    )
    polycleave("reconstruct", tmp_path / "pieces", "-o", out, "--ascii")
    assert list(body(out / "0/p", "jump nonuniform")) == list(range(1, 10))


@pytest.mark.parametrize("names", [["1.pcm"], ["1.pcm", "1.numbers"]])
def test_pieces_of_two_checkpoints_do_not_load(polycleave, fault, tmp_path, out, names):
    case = fault("in-place")
    polycleave("decompose", case, "--ranks", 2, "-o", tmp_path / "first.ppcm")
    put(
        case / "0/T",
        "volScalarField",
        "dimensions [0 0 0 1 0]; internalField uniform 7; boundaryField {}",
    )
    polycleave("decompose", case, "--ranks", 2, "-o", tmp_path / "second.ppcm")
    for name in names:
        shutil.copy(tmp_path / "second.ppcm" / name, tmp_path / "first.ppcm")
    said = polycleave("reconstruct", tmp_path / "first.ppcm", "-o", out, status=2).stderr
    assert "another checkpoint" in said
