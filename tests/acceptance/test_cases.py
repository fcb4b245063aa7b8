"""Solved tutorials are refined, solved on by OpenFOAM's own solvers, and coarsened."""

import gzip
import re
import shutil
from pathlib import Path

import pytest
from programs import foam

EXAMPLES = Path("/usr/share/doc/openfoam-examples/examples/incompressible")
# The folder, the part to refine, and the times at which the two runs end.
TUTORIALS = {
    "icoFoam": ("icoFoam/cavity/cavity", "y > 0.06 && x > 0.03", "0.1", "0.12"),
    "simpleFoam": ("simpleFoam/airFoil2D", "x > 0 && x < 50 && abs(y) < 10", "20", "25"),
}


def control(case, **entries):
    path = case / "system/controlDict"
    text = path.read_text()
    for key, value in entries.items():
        text = re.sub(rf"(?m)^{key} .*;", f"{key} {value};", text)
    path.write_text(text)


def solved(solver, case, form):
    """Returns the solver's log."""
    folder, _, end, _ = TUTORIALS[solver]
    shutil.copytree(EXAMPLES / folder, case)
    for packed in [*case.glob("0/*.gz"), *case.glob("system/*.gz")]:
        packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
        packed.unlink()
    if solver == "icoFoam":
        foam("blockMesh", case)
        control(case, deltaT=0.002)
    control(case, startFrom="latestTime", endTime=end, writeInterval=5, writeFormat=form)
    return foam(solver, case)


def continuity(log):
    """The error at the end of each step: PISO's earlier correctors are solved only loosely."""
    steps = log.split("\nTime = ")[1:]
    return [float(re.findall(r"sum local = (\S+),", step)[-1]) for step in steps]


def integrals(polycleave, case):
    fields = polycleave.json("info", case)["fields"]
    return {field["name"]: field["integral"] for field in fields if field["location"] == "cell"}


def assert_same_integrals(polycleave, case, other):
    ours, theirs = integrals(polycleave, case), integrals(polycleave, other)
    assert ours.keys() == theirs.keys() >= {"U", "p"}
    for name in ours:
        assert ours[name] == pytest.approx(theirs[name], rel=1e-10, abs=1e-16), name


def mesh_files(case):
    return {path.name: path.read_bytes() for path in (case / "constant/polyMesh").iterdir()}


@pytest.mark.parametrize("form", ["ascii", "binary"])
@pytest.mark.parametrize("solver", TUTORIALS)
def test_the_solver_goes_on_and_the_mesh_returns(solver, form, polycleave, tmp_path):
    _, part, middle, end = TUTORIALS[solver]
    case, fine, back, plain = (tmp_path / name for name in ["case", "fine", "back", "plain"])
    flags = ["--ascii"] if form == "ascii" else []
    before = continuity(solved(solver, case, form))
    control(case, endTime=end)

    result = polycleave.json("refine", case, "-o", fine, "--where", part, *flags)
    assert result["cells_after"] > 1.2 * result["cells_before"]
    assert {path.name for path in fine.iterdir()} == {"constant", "system", middle}
    assert f"format      {form};".encode() in (fine / middle / "phi").read_bytes()
    assert_same_integrals(polycleave, fine, case)
    after = continuity(foam(solver, fine))
    print("continuity errors", max(before[-10:]), max(after))
    assert max(after) < 10 * max(before[-10:])

    polycleave("coarsen", fine, "--all", "-o", back, *flags)
    polycleave("convert", case, "-o", plain, *flags)
    assert mesh_files(back) == mesh_files(plain)
    assert {path.name for path in back.iterdir()} == {"constant", "system", end}
    assert_same_integrals(polycleave, back, fine)
    control(back, endTime=2 * float(end) - float(middle))
    assert max(continuity(foam(solver, back))) < 10 * max(before[-10:])


def test_in_place_then_renumbered(polycleave, tmp_path):
    case = tmp_path / "case"
    solved("icoFoam", case, "binary")
    run = polycleave("refine", case, "-o", case, "--force", "--gzip", "--where", "x < 0.05")
    assert run.stderr == ""
    assert (case / "0.1/U.gz").exists() and not (case / "0.1/U").exists()

    assert polycleave.json("info", case, "--time", 0.05)["cells"] == 400
    shutil.copy(case / "0.1/U.gz", case / "0.05")
    (case / "0.05/U").unlink()
    assert "values for 400 cells" in polycleave("info", case, "--time", 0.05).stderr
    polycleave("check", case, "--time", 0.05)
    run = polycleave("convert", case, "--time", 0.05, "-o", tmp_path / "out", status=2)
    assert "0.05/U" in run.stderr and "--no-fields" in run.stderr
    assert not (tmp_path / "out").exists()
    polycleave("convert", case, "--time", 0.05, "--no-fields", "-o", tmp_path / "out")

    expected = integrals(polycleave, case)["U"]
    foam("renumberMesh", case, "-overwrite", "-latestTime")
    assert integrals(polycleave, case)["U"] == pytest.approx(expected, rel=1e-10, abs=1e-16)
    run = polycleave("coarsen", case, "--all", "-o", tmp_path / "back", status=2)
    assert "renumbered" in run.stderr
