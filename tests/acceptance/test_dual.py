"""Duals and generated meshes, judged by checkMesh."""

import pytest

FLAT = ["jittered-hex", "voronoi", "wedge-pipe"]
CURVED = [
    "airfoil-2d",
    "cyclic-sector",
    "naca0012-2d",
    "snappy-ball",
    "sphere-layers",
    "sphere-poly",
    "sphere-tet",
]


def patches(info):
    return [(patch["name"], patch["type"]) for patch in info["patches"]]


@pytest.mark.parametrize("name", FLAT + CURVED)
def test_a_dual_passes_with_a_cell_for_each_node(name, polycleave, foamcheck, made, tmp_path):
    polycleave("dual", made / name, "-o", tmp_path / "dual")
    primal, dual = (polycleave.json("info", case) for case in (made / name, tmp_path / "dual"))
    verdict = foamcheck(tmp_path / "dual")
    assert verdict["ok"], verdict
    assert dual["node_centred"] and not primal["node_centred"]
    assert (dual["dimension"], patches(dual)) == (primal["dimension"], patches(primal))
    # The 31 nodes on the wedge's axis belong to both its sides.
    nodes = primal["points"] + (31 if name == "wedge-pipe" else 0)
    assert verdict["cells"] == (nodes // 2 if primal["dimension"] == 2 else nodes)
    assert verdict["volume"] == pytest.approx(primal["volume"], rel=1e-12 if name in FLAT else 2e-3)


@pytest.mark.parametrize("name", ["sphere-tet", "cyclic-sector", "wedge-pipe"])
def test_a_dual_refines_and_coarsens_back(name, polycleave, foamcheck, made, tmp_path):
    first, fine, last = tmp_path / "first.pcm", tmp_path / "fine", tmp_path / "last.pcm"
    polycleave("dual", made / name, "-o", tmp_path / "dual")
    polycleave("convert", tmp_path / "dual", "-o", first)
    polycleave("refine", first, "-o", fine)
    assert foamcheck(fine)["ok"]
    polycleave("quality", fine, "-o", tmp_path / "fine.vtu")
    polycleave("coarsen", fine, "--all", "-o", last)
    assert last.read_bytes() == first.read_bytes()


def test_few_faces_of_a_dual_of_tetrahedra_are_tangled(polycleave, foamcheck, made, tmp_path):
    polycleave("dual", made / "sphere-tet", "-o", tmp_path / "dual")
    assert foamcheck(tmp_path / "dual", "-allGeometry").get("bad_face_tets", 0) <= 20


def test_what_is_dropped_or_fails_is_named(polycleave, foamcheck, made, tmp_path):
    run = polycleave("dual", made / "sphere-poly-layers", "-o", tmp_path / "dual")
    assert ("fails `check`" in run.stderr) != foamcheck(tmp_path / "dual")["ok"]
    run = polycleave("dual", made / "jittered-hex", "-o", tmp_path / "zoned")
    for zone in polycleave.json("info", made / "jittered-hex")["zones"]:
        assert f"zone {zone['name']}" in run.stderr


def test_a_point_zone_becomes_a_cell_zone(polycleave, request, tmp_path):
    case = request.path.parents[1] / "formats/duct-v1"
    polycleave("dual", case, "-o", tmp_path / "dual.pcm")
    zones = [zone for zone in polycleave.json("info", case)["zones"] if zone["kind"] == "point"]
    assert zones
    assert polycleave.json("info", tmp_path / "dual.pcm")["zones"] == [
        {**zone, "kind": "cell"} for zone in zones
    ]


@pytest.mark.parametrize("body", ["hump", "naca", "naca --section 4415", "cylinder", "wigley"])
def test_a_body_passes_and_so_do_its_level_and_dual(body, polycleave, foamcheck, tmp_path):
    polycleave("generate", *body.split(), "-o", tmp_path / "mesh")
    polycleave("refine", tmp_path / "mesh", "-o", tmp_path / "fine", "--quiet")
    polycleave("dual", tmp_path / "mesh", "-o", tmp_path / "dual")
    for name in ["mesh", "fine", "dual"]:
        verdict = foamcheck(tmp_path / name)
        assert verdict["ok"], (name, verdict)
