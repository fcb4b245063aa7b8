"""Writing that is cut short, and input that asks for too much memory."""

import gzip
import resource
import signal
import subprocess

import pytest
from conftest import BINARY, ROOT

OUTPUTS = ["case", "m.pcm", "m.vtu", "m.vtk", "m.msh", "m.su2", "m.cas", "m.cgns"]
GMSH = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
LIES = {
    "count.msh": f"{GMSH}$Nodes\n2000000000\n1 0 0 0\n$EndNodes\n",
    "count.su2": "NDIME= 3\nNELEM= 2000000000\n10 0 1 2 3\n",
    "count.vtk": "# vtk DataFile Version 2.0\nx\nASCII\nDATASET UNSTRUCTURED_GRID\n"
    "POINTS 2000000000 double\n0 0 0\n",
    "count.cas": '(0 "x")\n(2 3)\n(10 (0 1 7fffffff 0 3))\n(10 (1 1 7fffffff 1 3)(0 0 0))\n',
    "count.xyz": "1\n1200 1200 1200\n0 0 0\n",
    "deep.cas": '(0 "x")\n(2 3)\n' + "(" * 2_000_000,
    "deep.vtu": '<VTKFile type="UnstructuredGrid">' + "<a>" * 1_000_000,
}


def run(arguments, limit, most, on_full=signal.SIG_DFL):
    def restrict():
        resource.setrlimit(limit, (most, most))
        signal.signal(signal.SIGXFSZ, on_full)

    command = [BINARY, *map(str, arguments), "--threads", "1"]
    return subprocess.run(
        command, preexec_fn=restrict, capture_output=True, text=True, timeout=60, check=False
    )


def visible(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    named = ((path.relative_to(folder), path) for path in files)
    return {name: path.read_bytes() for name, path in named if "/." not in f"/{name}"}


@pytest.mark.parametrize("name", OUTPUTS)
def test_a_full_disk_or_a_kill_leaves_the_old_output_whole(polycleave, tmp_path, name):
    polycleave("generate", "box", "--cells", 2, "-o", tmp_path / name)
    before, entries = visible(tmp_path), sorted(tmp_path.rglob("*"))
    arguments = ["convert", ROOT / "data/voronoi", "-o", tmp_path / name, "--force"]

    full = run(arguments, resource.RLIMIT_FSIZE, 10_000, on_full=signal.SIG_IGN)
    assert full.returncode == 2 and name in full.stderr, full.stderr
    assert visible(tmp_path) == before and sorted(tmp_path.rglob("*")) == entries

    killed = run(arguments, resource.RLIMIT_FSIZE, 10_000)
    assert killed.returncode == -signal.SIGXFSZ
    assert visible(tmp_path) == before


@pytest.mark.parametrize("name", [*LIES, "bomb.msh.gz"])
def test_a_small_file_cannot_take_much_memory(tmp_path, name):
    path = tmp_path / name
    if name in LIES:
        path.write_text(LIES[name])
    else:
        path.write_bytes(gzip.compress(GMSH.encode()) + gzip.compress(b" " * 2**24) * 64)
    result = run(["info", path], resource.RLIMIT_AS, 800 << 20)
    assert result.returncode == 2 and name in result.stderr, result.stderr


def refine_within(megabytes, mesh, *flags):
    return run(["refine", mesh, *flags], resource.RLIMIT_AS, megabytes << 20)


@pytest.mark.parametrize("flags", [[], ["--where", "x < 9"]])
def test_polyhedra_are_refused_where_as_many_hexahedra_fit(polycleave, made, tmp_path, flags):
    polycleave("generate", "box", "--cells", 30, "-o", tmp_path / "box")
    fits = refine_within(200, tmp_path / "box", "-o", tmp_path / "hexahedra", *flags)
    assert fits.returncode == 0, fits.stderr
    refused = refine_within(200, made / "sphere-poly-large", "-o", tmp_path / "polyhedra", *flags)
    assert refused.returncode == 2 and "`ulimit -v` leaves" in refused.stderr, refused.stderr
    assert not (tmp_path / "polyhedra").exists()


@pytest.mark.parametrize("name", ["case", "m.pcm"])
def test_under_any_limit_refining_is_done_or_refused_at_once(polycleave, tmp_path, name):
    polycleave("generate", "box", "--cells", 30, "-o", tmp_path / "box")
    flags = ["-o", tmp_path / name, "--force"]
    results = [refine_within(most, tmp_path / "box", *flags) for most in range(90, 260, 15)]
    assert (results[0].returncode, results[-1].returncode) == (2, 0)
    for result in results:
        assert result.returncode == 0 or "this would make" in result.stderr, result.stderr


def test_carrying_a_field_counts_toward_the_estimate(polycleave, tmp_path):
    case, output = tmp_path / "box", ["-o", tmp_path / "out", "--force"]
    polycleave("generate", "box", "--cells", 30, "-o", case)
    (case / "0").mkdir(exist_ok=True)
    (case / "0/T").write_text(
        "FoamFile { version 2.0; format ascii; class volScalarField; object T; }"
        ' dimensions [0 0 0 1 0 0 0]; internalField uniform 1; boundaryField { ".*" { type zeroGradient; } }'
    )
    assert refine_within(200, case, *output, "--no-fields").returncode == 0
    assert "this would make" in refine_within(200, case, *output).stderr
    for most in (260, 290, 320):
        result = refine_within(most, case, *output)
        assert result.returncode == 0 or "this would make" in result.stderr, result.stderr
    assert result.returncode == 0


def test_a_request_that_its_options_keep_small_is_not_refused(polycleave, tmp_path):
    polycleave("generate", "box", "--cells", 30, "-o", tmp_path / "box")
    for flags in (["--levels", 9, "--max-cells", 40_000], ["--where", "x < 0.1"]):
        result = refine_within(110, tmp_path / "box", "-o", tmp_path / "out", "--force", *flags)
        assert result.returncode == 0, result.stderr


def test_running_out_of_memory_is_an_error(polycleave, tmp_path):
    arguments = ["generate", "box", "--cells", 70, "-o", tmp_path / "box"]
    refused = run(arguments, resource.RLIMIT_AS, 90 << 20)
    assert refused.returncode == 2 and "this would make" in refused.stderr, refused.stderr
    polycleave(*arguments)
    result = run(["info", tmp_path / "box"], resource.RLIMIT_AS, 90 << 20)
    assert result.returncode == 2 and "out of memory" in result.stderr, result.stderr


@pytest.mark.parametrize("name", ["flat.su2", "flat.msh", "flat.cas"])
def test_a_2d_mesh_comes_back_flat_from_openfoam(polycleave, tmp_path, name):
    shape = ["--cells", 4, 3, "--size", 2, 3]
    polycleave("generate", "box", *shape, "-o", tmp_path / "slab")
    polycleave("convert", tmp_path / "slab", "-o", tmp_path / name)
    info = polycleave.json("info", tmp_path / name)
    assert (info["dimension"], info["cells"], info["points"]) == (2, 12, 20)
    assert info["volume"] == pytest.approx(6, rel=1e-14)
    assert [patch["name"] for patch in info["patches"]] == ["xmin", "xmax", "ymin", "ymax"]
