"""`--parallel` under mpirun, between OpenFOAM's own parallel tools."""

import json
import re
import shutil

import pytest
import vtk
from conftest import BINARY, assert_within_limits
from programs import foam, mpirun
from test_cases import continuity, control, integrals, solved

SPLITS = {3: "1 1 3", 4: "2 2 1"}
MESH_FILES = ["points", "faces", "owner", "neighbour", "cellProcAddressing", "faceProcAddressing"]


def parallel(ranks, *arguments, status=0):
    run = mpirun(ranks, BINARY, *arguments, "--parallel", "--json", status=status)
    return json.loads(run.stdout) if status < 2 else run.stderr


def decompose_par(case, ranks, split=None):
    (case / "system/decomposeParDict").write_text(
        "FoamFile { version 2.0; format ascii; class dictionary; object decomposeParDict; }\n"
        f"numberOfSubdomains {ranks}; method hierarchical;\n"
        f"coeffs {{ n ({split or SPLITS[ranks]}); order xyz; }}\n"
    )
    foam("decomposePar", case, "-latestTime" if (case / "0").is_dir() else "-force")
    return case


def decomposed(polycleave, source, case, ranks):
    polycleave("convert", source, "-o", case)
    return decompose_par(case, ranks)


def check_mesh(case, ranks):
    """Asserts that checkMesh passes, and that the two sides of each processor patch match."""
    log = mpirun(ranks, "checkMesh", "-parallel", "-allGeometry", cwd=case).stdout
    failures = re.findall(r"(?m)^\s*\*\*\*(.*)", log)
    # Without -allGeometry it would pass these, and skip the coupled points.
    optional = (
        "face tets|[Cc]oncave|determinant|small interpolation|volume ratio|[Ee]dges too small"
    )
    assert [line for line in failures if not re.search(optional, line)] == []
    assert "Coupled point location match" in log

    def figure(pattern):
        return float((re.findall(pattern, log) or [0])[0])

    return {
        "cells": figure(r"\n\s+cells:\s+(\d+)"),
        "max_non_orthogonality": figure(r"non-orthogonality Max: (\S+)"),
        "mean_non_orthogonality": figure(r"non-orthogonality Max: \S+ average: (\S+)"),
        "max_skewness": figure(r"Max skewness = ([\d.e+-]*\d)"),
        "bad_face_tets": figure(r"Error in face tets: (\d+)"),
    }


def files(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def assert_same(folder, other, but=None):
    ours, theirs = files(folder), files(other)
    assert ours.keys() == theirs.keys()
    assert [name for name in ours if ours[name] != theirs[name] and name.name != but] == []


@pytest.mark.parametrize("ranks", SPLITS)
@pytest.mark.parametrize("name", ["voronoi", "sphere-tet", "sphere-layers", "cyclic-sector"])
def test_a_level_keeps_the_serial_promises(polycleave, made, facts, tmp_path, name, ranks):
    case, known = decomposed(polycleave, made / name, tmp_path / "case", ranks), facts[name]
    fine, back, whole = tmp_path / "fine", tmp_path / "back", tmp_path / "whole"
    result = parallel(ranks, "refine", case, "-o", fine)
    verdict = check_mesh(fine, ranks)
    assert verdict["cells"] == result["cells_after"] >= 0.995 * 8 * known["cells"]
    assert_within_limits(verdict, known)
    assert verdict["mean_non_orthogonality"] <= max(15, known["mean_non_orthogonality"] + 5)
    assert verdict["bad_face_tets"] <= 2 * known["bad_face_tets"]
    angles = parallel(ranks, "quality", fine)["non_orthogonality"]
    assert angles["max"] == pytest.approx(verdict["max_non_orthogonality"], rel=1e-6)

    parallel(ranks, "coarsen", fine, "-o", back, "--all")
    for rank in range(ranks):
        folder = f"processor{rank}/constant/polyMesh"
        for file in MESH_FILES:
            ours, theirs = ((at / folder / file).read_bytes() for at in (back, case))
            assert body(ours) == body(theirs), (rank, file)
    polycleave("reconstruct", back, "-o", whole)
    # decomposePar adds groups to the patches.
    assert_same(whole / "constant", case / "constant", but="boundary")


@pytest.mark.parametrize("name", ["voronoi", "sphere-poly-layers"])
def test_three_local_levels_hold_the_limit(polycleave, made, facts, tmp_path, name):
    polycleave("decompose", made / name, "-n", 3, "-o", tmp_path / "case")
    near = "sqrt((x-0.15)^2 + (y-0.15)^2 + (z-0.14)^2) < 1.5*size"
    result = parallel(3, "refine", tmp_path / "case", "--levels", 3, "--where", near)
    assert result["cells_after"] > result["cells_before"] + 200
    assert_within_limits(check_mesh(tmp_path / "case", 3), facts[name])


def test_a_single_cut_runs_through_layers_that_cross_ranks(polycleave, made, tmp_path):
    polycleave("decompose", made / "sphere-layers", "-n", 4, "-o", tmp_path / "case")
    assert parallel(4, "refine", tmp_path / "case", "--cuts", 1)["refused"] == {}
    assert check_mesh(tmp_path / "case", 4)["max_non_orthogonality"] < 70


def body(file):
    """A binary file's lists, without its header and the white space round them."""
    lists = file[file.index(b"}") + 1 :]
    return re.sub(rb"\s|// \*[ *]*//", b"", lists)


def test_the_cavity_goes_on_under_icofoam(polycleave, tmp_path):
    case, whole = tmp_path / "case", tmp_path / "whole"
    solved("icoFoam", case, "ascii")
    decompose_par(case, 4)
    control(case, endTime=0.11)
    before = continuity(mpirun(4, "icoFoam", "-parallel", cwd=case).stdout)
    polycleave("reconstruct", case, "-o", whole)
    parallel(4, "refine", case, "--where", "y > 0.06 && x > 0.03", "--rebalance")
    polycleave("reconstruct", case, "-o", tmp_path / "fine")
    for name, integral in integrals(polycleave, tmp_path / "fine").items():
        assert integral == pytest.approx(integrals(polycleave, whole)[name], rel=1e-10, abs=1e-18)

    control(case, endTime=0.12)
    after = continuity(mpirun(4, "icoFoam", "-parallel", cwd=case).stdout)
    assert len(after) == 5 and max(after) < 100 * max(before)
    parallel(4, "coarsen", case, "--all")
    foam("reconstructPar", case, "-latestTime")
    polycleave("reconstruct", case, "-o", whole, "--force")
    for name, integral in integrals(polycleave, case).items():
        assert integral == pytest.approx(integrals(polycleave, whole)[name], rel=1e-4, abs=1e-11)


def test_our_pieces_serve_openfoam_and_a_checkpoint_changes_their_number(polycleave, tmp_path):
    case, three, two = tmp_path / "case", tmp_path / "three", tmp_path / "two"
    solved("simpleFoam", case, "binary")
    control(case, endTime=25)
    polycleave("decompose", case, "-n", 3, "-o", three)
    parallel(3, "refine", three, "-o", tmp_path / "saved.ppcm", "--where", "abs(x) + abs(y) < 30")
    shutil.copytree(case, two)
    result = parallel(2, "refine", tmp_path / "saved.ppcm", "-o", two, "--levels", 0, "--force")
    assert result["ranks"]["imbalance"] < 1.1
    assert check_mesh(two, 2)["cells"] == result["cells_after"]
    assert len(continuity(mpirun(2, "simpleFoam", "-parallel", cwd=two).stdout)) == 5

    polycleave("reconstruct", three, "-o", tmp_path / "whole")
    polycleave("convert", case, "-o", tmp_path / "plain")
    assert_same(tmp_path / "whole/constant", tmp_path / "plain/constant")
    assert integrals(polycleave, tmp_path / "whole") == integrals(polycleave, case)


def test_improve_and_the_gate_and_pvtu(polycleave, made, facts, tmp_path):
    case = decomposed(polycleave, made / "jittered-hex", tmp_path / "case", 4)
    gate = ["quality", case, "--max-non-orthogonality", 20]
    assert (
        parallel(4, *gate, status=1)["offenders"] == polycleave.json(*gate, status=1)["offenders"]
    )
    parallel(4, "improve", case)
    assert check_mesh(case, 4)["max_non_orthogonality"] < 20
    assert parallel(4, *gate, "-o", tmp_path / "a&b.pvtu")["ok"]
    reader = vtk.vtkXMLPUnstructuredGridReader()
    reader.SetFileName(str(tmp_path / "a&b.pvtu"))
    reader.Update()
    assert reader.GetOutput().GetNumberOfCells() == facts["jittered-hex"]["cells"]
    assert 0 < reader.GetOutput().GetCellData().GetArray("non_orthogonality").GetRange()[1] < 20


def test_a_front_sweeps_through_a_distributed_mesh():
    log = mpirun(3, BINARY.parent / "examples/06_parallel").stdout
    rows = [[float(x) for x in re.findall(r"[\d.]+(?:e-?\d+)?", line)] for line in log.splitlines()]
    cells, imbalances, drifts = zip(*rows, strict=True)
    assert cells[0] == cells[-1] < max(cells) / 4
    assert max(imbalances) < 1.1 and max(drifts) < 1e-12


def test_an_error_on_one_rank_is_told_once_and_nothing_is_written(polycleave, made, tmp_path):
    case = decomposed(polycleave, made / "cyclic-sector", tmp_path / "case", 3)
    shutil.copytree(case, tmp_path / "sound")

    def complaint(ranks, *flags):
        lines = parallel(ranks, "refine", case, *flags, status=2).splitlines()
        assert len([line for line in lines if line.startswith("error")]) == 1
        return lines[0]

    assert "3 processor folders, but the run has 2 ranks" in complaint(2)
    assert "unknown name" in complaint(3, "--where", "heat > 1")
    assert "use --force" in complaint(3, "-o", tmp_path / "sound")
    assert_same(case, tmp_path / "sound")
    faces = case / "processor2/constant/polyMesh/faces"
    faces.write_bytes(faces.read_bytes()[:2000])
    assert str(faces) in complaint(3, "-o", tmp_path / "out")
    shutil.rmtree(case / "processor2")
    parallel(3, "refine", tmp_path / "sound")
    shutil.copytree(tmp_path / "sound/processor2", case / "processor2")
    assert "does not match" in complaint(3, "-o", tmp_path / "out")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["case", "sound"]
