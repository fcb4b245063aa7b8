"""OpenFOAM's tutorials run on after a local refinement, with no edit by hand."""

import re

import numpy as np
import pytest

TEXT = "writeFormat ascii; writePrecision 15;"


def refined(polycleave, foam2412, name, case, steps=5, settings="", output=None):
    """Returns the log of the run before."""
    log = foam2412.solve(foam2412.prepare(name, case), steps, settings).stdout
    said = polycleave.json(
        "refine", case, "-o", output or case, "--force", "--where", foam2412.band(case)
    )
    assert said["cells_after"] > 1.3 * said["cells_before"]
    return log


def figures(pattern, log):
    found = [float(text) for text in re.findall(pattern, log)]
    assert found
    return found


def latest(case):
    return max(
        (path for path in case.iterdir() if re.fullmatch(r"[\d.e-]+", path.name)),
        key=lambda path: float(path.name),
    )


def test_regions_exchange_heat_as_before(polycleave, foam2412, tmp_path):
    case, pattern = tmp_path / "case", r"Min/max T:\S+ (\S+)"
    before = refined(
        polycleave, foam2412, "heatTransfer/chtMultiRegionFoam/multiRegionHeater", case
    )
    after = foam2412.solve(case, 5).stdout
    assert figures(pattern, after)[-5:] == pytest.approx(figures(pattern, before)[-5:], rel=0.1)


@pytest.mark.parametrize("is_in_place", [True, False])
@pytest.mark.parametrize(
    "name",
    [
        "laminar/mixerVesselAMI2D/mixerVesselAMI2D",
        "RAS/oscillatingInletACMI2D",
        "laminar/movingCone",
    ],
)
def test_a_mesh_moves_on_from_where_it_is(polycleave, foam2412, tmp_path, name, is_in_place):
    case = tmp_path / "case"
    output = case if is_in_place else tmp_path / "fine"
    refined(polycleave, foam2412, f"incompressible/pimpleFoam/{name}", case, 20, output=output)
    assert (
        max(figures(r"Courant Number mean: \S+ max: (\S+)", foam2412.solve(output, 5).stdout)) < 5
    )
    assert polycleave.json("check", output)["ok"]
    home = polycleave.json("coarsen", output, "-o", output, "--force", "--all")
    assert home["cells_after"] == polycleave.json("info", output)["imported_cells"]
    assert (
        max(figures(r"Courant Number mean: \S+ max: (\S+)", foam2412.solve(output, 5).stdout)) < 5
    )


def positions(case):
    text = (latest(case) / "lagrangian/reactingCloud1/positions").read_text()
    return np.array([row.split() for row in re.findall(r"\(([^()\n]+)\) \d", text)], float)


@pytest.mark.parametrize("form", ["ascii", "binary"])
def test_every_parcel_stays_where_it_was(polycleave, foam2412, tmp_path, form):
    case = foam2412.prepare("lagrangian/reactingParcelFoam/filter", tmp_path / "case")
    cloud = case / "constant/reactingCloud1Properties"
    cloud.write_text(re.sub(r"SOI\s+\S+;", "SOI 0;", cloud.read_text()))
    log = foam2412.solve(case, 30, f"{TEXT} writeFormat {form};").stdout
    count = figures(r"Current number of parcels\s+= (\d+)", log)[-1]
    # A step so short that OpenFOAM only reads the parcels, and writes their positions.
    pause = f"{TEXT} adjustTimeStep no; deltaT 1e-9; timePrecision 14;"
    polycleave("convert", case, "-o", tmp_path / "same")
    polycleave(
        "refine", case, "-o", tmp_path / "fine", "--levels", 2, "--where", "x < 0.5 && y < 0.6"
    )
    for folder in [case, tmp_path / "same", tmp_path / "fine"]:
        foam2412.solve(folder, 1, pause)
    assert len(positions(case)) >= count > 20
    assert positions(tmp_path / "same") == pytest.approx(positions(case), abs=1e-7)
    assert positions(tmp_path / "fine") == pytest.approx(positions(case), abs=1e-7)


def test_a_film_runs_on_with_its_finite_area_mesh(polycleave, foam2412, tmp_path):
    case = tmp_path / "case"
    refined(polycleave, foam2412, "incompressible/pimpleFoam/laminar/inclinedPlaneFilm", case)
    assert "Solving for hf_film" in foam2412.solve(case, 5).stdout


def test_earlier_times_still_open(polycleave, foam2412, tmp_path):
    case = tmp_path / "case"
    refined(polycleave, foam2412, "incompressible/simpleFoam/pitzDaily", case)
    foam2412.solve(case, 5)
    cells = [polycleave.json("info", case, "--time", time)["cells"] for time in [0, 5, 10]]
    assert cells[0] == 12225 < cells[1] == cells[2]
    assert foam2412.foam(case, "postProcess -func 'mag(U)'").stdout.count("writing field") == 3
