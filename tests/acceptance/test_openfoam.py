"""OpenFOAM cases, judged by checkMesh and put through OpenFOAM's own tools."""

import csv

import pytest
from programs import foam

FORMS = [[], ["--ascii"], ["--gzip"]]


@pytest.fixture
def refined(polycleave, made, tmp_path):
    """The cyclic sector, which also has zones, with a part refined."""
    case = tmp_path / "refined"
    polycleave("refine", made / "cyclic-sector", "-o", case, "--where", "z < 0.2")
    return case


@pytest.mark.parametrize("flags", FORMS)
def test_checkmesh_sees_no_change_after_convert(flags, polycleave, made, foamcheck, tmp_path):
    polycleave("convert", made / "cyclic-sector", "-o", tmp_path / "out", *flags)
    assert foamcheck(tmp_path / "out") == foamcheck(made / "cyclic-sector")
    assert "Mesh OK." in foam("checkMesh", tmp_path / "out")


def test_public_cases_agree_with_their_index(polycleave, shared, foamcheck, tmp_path):
    public = shared / "meshes/public"
    with (public / "INDEX.tsv").open(newline="") as file:
        rows = [row for row in csv.reader(file, delimiter="\t") if row[1] == "openfoam"]
    assert rows
    for name, _, _, _, points, cells, _, volume, *_ in rows:
        info = polycleave.json("info", public / name)
        assert (info["points"], info["cells"]) == (int(points), int(cells)), name
        assert info["volume"] == pytest.approx(float(volume), rel=1e-8), name
        polycleave("convert", public / name, "-o", tmp_path / name)
        verdict = foamcheck(tmp_path / name)
        if name.endswith("of141_tank3D"):
            assert "is not planar" in verdict["failures"][0]
        else:
            assert verdict["ok"], (name, verdict)


def test_history_outlives_scaling_and_a_change_of_format(polycleave, refined, facts, tmp_path):
    control = refined / "system/controlDict"
    control.write_text(control.read_text().replace("binary", "ascii"))
    foam("foamFormatConvert", refined, "-constant")
    foam("transformPoints", refined, "-scale", "(2 2 2)")
    polycleave("coarsen", refined, "--all", "-o", refined, "--force")
    info, original = polycleave.json("info", refined), facts["cyclic-sector"]
    assert info["cells"] == original["cells"]
    assert info["volume"] == pytest.approx(8 * original["volume"], rel=1e-8)
    assert [zone["size"] for zone in info["zones"]] == [240, 60]
    assert not (refined / "constant/polyMesh/polycleaveHistory").exists()


def test_a_renumbered_case_opens_but_is_not_coarsened(polycleave, refined, tmp_path):
    foam("renumberMesh", refined, "-overwrite")
    assert "renumbered" in polycleave("info", refined).stderr
    polycleave("coarsen", refined, "--all", "-o", tmp_path / "out", status=2)
    assert not (tmp_path / "out").exists()
