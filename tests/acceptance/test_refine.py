"""`refine` and `coarsen` on the reference meshes, judged by checkMesh."""

import shutil

import pytest
from conftest import assert_within_limits


@pytest.fixture(autouse=True)
def _free_the_disk(tmp_path):
    yield
    shutil.rmtree(tmp_path)


def contents(case):
    return {p.relative_to(case): p.read_bytes() for p in case.rglob("*") if p.is_file()}


def assert_same_files(case, expected):
    ours, theirs = contents(case), contents(expected)
    assert ours.keys() == theirs.keys()
    assert [name for name in ours if ours[name] != theirs[name]] == []


def assert_returns(polycleave, refined, original, tmp_path):
    """Assert that coarsening all the way gives the bytes that converting the original does."""
    polycleave("coarsen", refined, "-o", tmp_path / "back", "--all", "--force", "--quiet")
    polycleave("convert", original, "-o", tmp_path / "plain", "--force")
    assert_same_files(tmp_path / "back", tmp_path / "plain")


def test_one_level_is_valid_complete_and_reversible(polycleave, foamcheck, facts, case, tmp_path):
    fine, known = tmp_path / "fine", facts[case.name]
    before = polycleave.json("info", case)
    result = polycleave.json("refine", case, "-o", fine)
    verdict, after = foamcheck(fine), polycleave.json("info", fine)

    assert verdict["ok"], verdict["failures"]
    assert polycleave.json("check", fine)["ok"]
    assert_within_limits(verdict, known)
    assert verdict["mean_non_orthogonality"] <= max(15, known["mean_non_orthogonality"] + 5)
    tangled = foamcheck(fine, "-allGeometry").get("bad_face_tets", 0)
    assert tangled <= 2 * known["bad_face_tets"]
    assert result["cells_before"] == known["cells"]
    assert result["cells_after"] == verdict["cells"] == after["cells"]
    assert verdict["cells"] >= 0.995 * 2 ** before["dimension"] * known["cells"], result
    assert after["volume"] == pytest.approx(before["volume"], rel=1e-12, abs=0)
    assert verdict["volume"] == pytest.approx(known["volume"], rel=1e-3)
    for groups in ("patches", "zones"):
        assert [g["name"] for g in after[groups]] == [g["name"] for g in before[groups]]
    assert_returns(polycleave, fine, case, tmp_path)


@pytest.mark.parametrize("name", ["voronoi", "sphere-poly-large", "sphere-tet", "jittered-hex"])
def test_thirty_generations_round_a_point(polycleave, foamcheck, made, tmp_path, name):
    near = "sqrt((x-0.31)^2 + (y-0.52)^2 + (z-0.47)^2) < 2.5*size"
    deep = tmp_path / "deep"
    polycleave("refine", made / name, "-o", deep, "--cuts", 30, "--where", near, "--quiet")
    verdict = foamcheck(deep)
    assert verdict["ok"], verdict["failures"]
    assert (verdict["faces"] + verdict["internal_faces"]) / verdict["cells"] <= 14

    deepest = ["--cuts", 1, "--where", "level >= 10"]
    probe = polycleave.json("refine", deep, "-o", tmp_path / "probe.pcm", *deepest)
    assert probe["cells_after"] > probe["cells_before"], "no cell is 30 generations deep"
    assert_returns(polycleave, deep, made / name, tmp_path)


@pytest.mark.parametrize("name", ["voronoi", "sphere-layers", "cyclic-sector", "wedge-pipe"])
def test_history_survives_a_pcm_file_and_ends_at_the_import(polycleave, made, tmp_path, name):
    first, second, case = tmp_path / "first.pcm", tmp_path / "second.pcm", made / name
    polycleave("refine", case, "-o", first, "--cuts", 2, "--where", "x + y > 0.8", "--quiet")
    result = polycleave.json("refine", first, "-o", second, "--where", "x > 0.6", "--ascii")
    assert result["cells_after"] > result["cells_before"]
    assert_returns(polycleave, second, case, tmp_path)

    polycleave("coarsen", second, "-o", tmp_path / "past", "--levels", 9, "--quiet")
    assert_same_files(tmp_path / "past", tmp_path / "plain")
    again = polycleave("coarsen", tmp_path / "past", "-o", tmp_path / "again", "--all")
    assert "no history" in again.stderr
    assert_same_files(tmp_path / "again", tmp_path / "plain")


def test_a_mesh_with_bad_cells_is_refined_and_gets_no_worse(polycleave, foamcheck, made, tmp_path):
    case, fine = made / "sphere-poly", tmp_path / "fine"
    before = foamcheck(case)
    result = polycleave.json("refine", case, "-o", fine, "--cuts", 1)
    after = foamcheck(fine)
    assert not before["ok"]
    assert all("skewness" in failure for failure in after["failures"]), after["failures"]
    assert after["max_skewness"] <= before["max_skewness"] * (1 + 1e-9)
    assert result["cells_after"] >= 0.995 * 2 * before["cells"]
    assert result["cells_after"] + sum(result["refused"].values()) == 2 * before["cells"]


def test_cells_held_back_are_counted_and_named(polycleave, foamcheck, made, tmp_path):
    arguments = ["refine", made / "voronoi", "-o", tmp_path / "fine", "--cuts", 1, "--force"]
    result = polycleave.json(*arguments, "--max-cells", 2500)
    assert result["cells_after"] == 2500
    assert sum(result["refused"].values()) == 1500
    assert foamcheck(tmp_path / "fine")["ok"]
    warnings = polycleave(*arguments, "--max-cells", 2500, "--quiet").stderr
    assert all(reason in warnings for reason in result["refused"])


def test_the_result_is_the_same_on_any_number_of_threads(polycleave, made, tmp_path):
    for threads in ("1", "5"):
        output = tmp_path / threads
        polycleave("refine", made / "sphere-poly", "-o", output, "--threads", threads, "--quiet")
    assert_same_files(tmp_path / "1", tmp_path / "5")


def test_a_truncated_case_is_named_and_nothing_is_written(polycleave, made, tmp_path):
    case = tmp_path / "case"
    polycleave("convert", made / "voronoi", "-o", case)
    faces = case / "constant/polyMesh/faces"
    faces.write_bytes(faces.read_bytes()[:50_000])
    run = polycleave("refine", case, "-o", tmp_path / "fine", status=2)
    assert str(faces) in run.stderr
    assert list(tmp_path.iterdir()) == [case]
