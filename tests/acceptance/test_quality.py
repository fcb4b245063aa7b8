"""`info`, `quality` and `check` against checkMesh."""

import math
import re

import pytest
from conftest import ROOT

FIGURES = {
    "max_non_orthogonality": ("non_orthogonality", "max"),
    "mean_non_orthogonality": ("non_orthogonality", "mean"),
    "max_skewness": ("skewness", "max"),
    "max_aspect_ratio": ("cell_aspect_ratio", "max"),
}


def test_quality_agrees_with_checkmesh(polycleave, case, facts):
    quality, known = polycleave.json("quality", case), facts[case.name]
    assert quality["cells"] == known["cells"]
    for column, (measure, statistic) in FIGURES.items():
        assert quality[measure][statistic] == pytest.approx(known[column], rel=0, abs=1e-6), column
    assert 1 - quality["planarity"]["max"] == pytest.approx(known["min_flatness"], abs=1e-6)


def test_info_agrees_with_checkmesh(polycleave, case, facts):
    info, known = polycleave.json("info", case), facts[case.name]
    for count in ("points", "faces", "cells"):
        assert info[count] == known[count]
    assert info["volume"] == pytest.approx(known["volume"], rel=1e-8)
    assert info["dimension"] == (2 if case.name.endswith("2d") or "wedge" in case.name else 3)
    assert info["internal_faces"] + sum(p["faces"] for p in info["patches"]) == info["faces"]


def test_check_agrees_with_checkmesh(polycleave, case, facts):
    known = facts[case.name]
    # Reading mends the order of the faces.
    ok = known["ok"] or known["failures"] == "Faces not in upper triangular order."
    verdict = polycleave.json("check", case, status=0 if ok else 1)
    assert verdict["ok"] == ok == (not verdict["failures"])
    assert ("skewness" in known["failures"]) == any("skewness" in f for f in verdict["failures"])


def move_points(case, move):
    """Replace each point of an ASCII case by `move(number, x, y, z)`."""
    path = case / "constant/polyMesh/points"
    numbers = iter(range(10**9))

    def moved(match):
        point = move(next(numbers), *map(float, match.groups()))
        return "({!r} {!r} {!r})".format(*point)

    path.write_text(re.sub(r"\(([-+.\de]+) ([-+.\de]+) ([-+.\de]+)\)", moved, path.read_text()))


def nudge(which, dx, dy, dz):
    return lambda n, x, y, z: (x + dx, y + dy, z + dz) if n == which else (x, y, z)


@pytest.mark.parametrize(
    ("name", "move", "failure"),
    [
        ("jittered-hex", nudge(2456, 0.3, 0.2, 0.1), "inverted pyramid"),
        ("jittered-hex", lambda n, x, y, z: (-x, y, z), "negative volume"),
        ("jittered-hex", lambda n, x, y, z: (x, y, z / 5000), "aspect ratio"),
        ("airfoil-2d", lambda n, x, y, z: (x + z / 100, y, z), "2D plane"),
        ("wedge-pipe", lambda n, x, y, z: (x, y * (1 + x / 10), z * (1 + x * x / 10)), "wedge"),
        ("cyclic-sector", nudge(1, 0.004, 0.004, 0.004), "cyclic"),
    ],
)
def test_check_fails_a_damaged_mesh_as_checkmesh_does(
    polycleave, foamcheck, made, tmp_path, name, move, failure
):
    case = tmp_path / "case"
    polycleave("convert", made / name, "-o", case, "--ascii")
    assert foamcheck(case)["ok"] and polycleave.json("check", case)["ok"]
    move_points(case, move)
    assert not foamcheck(case)["ok"]
    assert failure in " ".join(polycleave.json("check", case, status=1)["failures"])


def test_a_2d_meshs_figures_ignore_its_thickness_and_its_plane(polycleave, made, tmp_path):
    case = tmp_path / "case"
    polycleave("convert", made / "airfoil-2d", "-o", case, "--ascii")
    before = polycleave.json("quality", case)
    cos, sin = math.cos(0.5), math.sin(0.5)
    move_points(case, lambda n, x, y, z: (x, cos * y - sin * 300 * z, sin * y + cos * 300 * z))
    after = polycleave.json("quality", case)
    assert polycleave.json("check", case)["ok"]
    for measure in (key for key, value in before.items() if isinstance(value, dict)):
        for statistic in ("mean", "max", "std"):
            expected = pytest.approx(before[measure][statistic], rel=1e-6)
            assert after[measure][statistic] == expected, (measure, statistic)


def test_quality_is_the_same_on_any_number_of_threads(polycleave, made):
    case = made / "sphere-poly-large"
    assert len({polycleave("quality", case, "--json", "--threads", n).stdout for n in (1, 5)}) == 1


def test_places_in_a_mesh_of_polygons_lie_in_its_plane(polycleave):
    mesh = ROOT / "data/distorted.su2"
    found = polycleave.json("quality", mesh)
    places = [found["skewness"]["worst_at"], *(cell["position"] for cell in found["worst_cells"])]
    assert {z for _, _, z in places} == {0}
    assert all(
        line.endswith(", 0.0)") for line in polycleave.json("check", mesh, status=1)["failures"]
    )
