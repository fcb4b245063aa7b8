"""`refine --surface` on the reference meshes, judged by checkMesh and by exact shapes."""

import gzip
import math
import shutil
import struct

import numpy as np
import pytest
from conftest import assert_within_limits
from test_refine import assert_returns

RADIUS = 0.25
BALL = 4 / 3 * math.pi * RADIUS**3
CENTRES = {
    "sphere-tet": (0.7, 0.5, 0.5),
    "sphere-layers": (0, 0, 0),
    "sphere-poly-layers": (0, 0, 0),
}


@pytest.fixture(autouse=True)
def _free_the_disk(tmp_path):
    yield
    shutil.rmtree(tmp_path)


def sphere(centre, levels=5, scale=1.0):
    """The triangles of an octahedron, quartered and blown up onto the sphere."""
    signs = [(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)]
    triangles = np.array([np.diag(sign) for sign in signs], dtype=float)
    for _ in range(levels):
        a, b, c = triangles.transpose(1, 0, 2)
        quarters = [(a, a + b, c + a), (a + b, b, b + c), (c + a, b + c, c), (a + b, b + c, c + a)]
        triangles = np.concatenate([np.stack(quarter, axis=1) for quarter in quarters])
        triangles /= np.linalg.norm(triangles, axis=2, keepdims=True)
    return (triangles * RADIUS + centre) * scale


def write_stl(path, triangles):
    records = (struct.pack("<12fH", 0, 0, 0, *triangle.flat, 0) for triangle in triangles)
    data = b"solid binary".ljust(80) + struct.pack("<I", len(triangles)) + b"".join(records)
    path.write_bytes(gzip.compress(data) if path.suffix == ".gz" else data)
    return path


@pytest.mark.parametrize("source", ["fit", "stl"])
@pytest.mark.parametrize("name", CENTRES)
def test_spheres_get_rounder_and_stay_valid(
    polycleave, foamcheck, facts, made, tmp_path, name, source
):
    if source == "stl":
        source = write_stl(tmp_path / "ball.stl.gz", sphere(CENTRES[name]))
    fine = tmp_path / "fine"
    result = polycleave.json("refine", made / name, "-o", fine, "--surface", f"sphere={source}")
    verdict = foamcheck(fine)
    assert verdict["ok"], verdict["failures"]
    if (name, source != "fit") == ("sphere-poly-layers", True):
        # The true sphere bends these layers by many times their thickness.
        assert sum(result["over_limit"].values()) <= 2
        assert verdict["max_non_orthogonality"] <= (55 if result["over_limit"] else 50)
    else:
        assert_within_limits(verdict, facts[name])
    assert verdict["cells"] >= 0.995 * 8 * facts[name]["cells"]

    exact = (2 if name == "sphere-tet" else 8) - BALL
    gain = abs(facts[name]["volume"] - exact) / abs(verdict["volume"] - exact)
    # The nodes of a dual lie inside the sphere: a fit cannot know that, and they may not move.
    assert gain >= (1.1 if "poly" in name else 3)
    # Tetrahedra stay tetrahedra, so a few nodes give way to the limit on their faces.
    assert result["short_of_surface"] <= 5 * (name == "sphere-tet") or "poly" in name
    assert_returns(polycleave, fine, made / name, tmp_path)


@pytest.mark.parametrize(
    ("name", "patches"),
    [
        ("naca0012-2d", ["pressure", "suction"]),
        ("airfoil-2d", ["walls"]),
        ("cyclic-sector", ["hub", "shroud"]),
        ("wedge-pipe", ["wall", "inlet"]),
    ],
)
def test_two_levels_on_a_fit(polycleave, foamcheck, made, tmp_path, name, patches):
    fine, fits = tmp_path / "fine", [f"--surface={patch}=fit" for patch in patches]
    result = polycleave.json("refine", made / name, "-o", fine, "--levels", 2, *fits)
    verdict = foamcheck(fine)
    assert verdict["ok"], verdict["failures"]
    assert (result["refused"], result["short_of_surface"]) == ({}, 0)
    listed = polycleave.json("info", fine)["patches"]
    assert [patch["name"] for patch in listed if patch["surface"] == "fit"] == sorted(
        patches, key=[patch["name"] for patch in listed].index
    )
    assert_returns(polycleave, fine, made / name, tmp_path)


@pytest.mark.parametrize(
    ("centre", "scale", "advice"),
    [
        ((0.7, 0.5, 0.5), 1000, "scaled by 0.001"),
        ((0.7, 0.5, 0.5), 1 / 0.0254, "scaled by 0.0254"),
        ((0.7, 0.5, 0.5), 0.001, "scaled by 1000"),
        ((0.8, 0.5, 0.5), 1, "its position"),
    ],
)
def test_a_far_surface_is_refused(polycleave, made, tmp_path, centre, scale, advice):
    stl, out = write_stl(tmp_path / "far.stl", sphere(centre, 3, scale)), tmp_path / "out"
    run = polycleave(
        "refine", made / "sphere-tet", "-o", out, "--surface", f"sphere={stl}", status=2
    )
    assert "far.stl" in run.stderr
    assert advice in run.stderr
    assert list(tmp_path.iterdir()) == [stl]


def test_a_coarse_stl_is_accepted(polycleave, foamcheck, made, tmp_path):
    stl, out = write_stl(tmp_path / "rough.stl", sphere((0, 0, 0), 1)), tmp_path / "out"
    near = ["--where", "x^2 + y^2 + z^2 < 0.16"]
    polycleave("refine", made / "sphere-layers", "-o", out, "--surface", f"sphere={stl}", *near)
    verdict = foamcheck(out)
    assert verdict["ok"], verdict["failures"]
