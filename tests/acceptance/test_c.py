"""The C library, installed and found by pkg-config, from C, C++ and Fortran."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import polycleave as pc
import pytest
from conftest import BINARY, ROOT
from programs import mpirun

SOURCE = ROOT / "bindings/c"
STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror", "-g"]
VALGRIND = ["valgrind", "-q", "--error-exitcode=99", "--leak-check=full"]
# The threads of the pool live until the process ends.
VALGRIND += ["--errors-for-leak-kinds=definite,indirect", "--show-leak-kinds=definite,indirect"]


def run(*command, **options):
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=300, check=False, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def configured(tmp_path_factory):
    """A function from pkg-config's options to its answer."""
    prefix = tmp_path_factory.mktemp("prefix")
    run("make", "-C", SOURCE, "install-built", f"PREFIX={prefix}", f"BUILT={BINARY.parent}")
    environment = {**os.environ, "PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig")}
    return lambda *options: run("pkg-config", *options, "polycleave", env=environment).split()


def test_the_header_and_the_module_are_as_generated(tmp_path):
    shutil.copytree(SOURCE, tmp_path / "c")
    run("make", "-C", tmp_path / "c", "header")
    for file in (SOURCE / "include").iterdir():
        assert file.read_text() == (tmp_path / "c/include" / file.name).read_text(), (
            "run make header"
        )


@pytest.mark.parametrize("compiler", [["cc", "-std=c99"], ["c++", "-x", "c++"]])
def test_the_c_example_conserves_mass(configured, foamcheck, tmp_path, compiler):
    flags = [*configured("--cflags", "--libs"), "-lm", "-o", tmp_path / "adapt"]
    run(*compiler, *STRICT, SOURCE / "examples/adapt.c", *flags)
    lines = run(*VALGRIND if compiler[0] == "cc" else [], tmp_path / "adapt", tmp_path / "case")
    steps = re.findall(r"(\d+) cells, mass (\S+), by the map (\S+)", lines)
    assert len(steps) == 4 and all(int(cells) > 64 for cells, _, _ in steps)
    assert [float(mass) for step in steps for mass in step[1:]] == pytest.approx(
        [1.5] * 8, rel=1e-11
    )
    assert foamcheck(tmp_path / "case")["ok"]


def test_wrong_calls_give_errors_and_leave_the_mesh_usable(configured, tmp_path):
    source = Path(__file__).with_name("misuse.c")
    run("cc", *STRICT, source, *configured("--cflags", "--libs"), "-o", tmp_path / "misuse")
    run(*VALGRIND, tmp_path / "misuse", cwd=tmp_path)


def test_limits_are_taken_and_options_without_them_still_work(configured, tmp_path):
    source = Path(__file__).with_name("limits.c")
    run("cc", *STRICT, source, *configured("--cflags", "--libs"), "-o", tmp_path / "limits")
    (tmp_path / "dict").write_text("maxNonOrtho 65; maxInternalSkewness 4; minVol 1e-13;")
    run(tmp_path / "limits", ROOT / "data/voronoi", tmp_path / "dict")


def test_a_gas_state_stays_positive(configured, tmp_path):
    source = Path(__file__).with_name("gas.c")
    run("cc", *STRICT, source, *configured("--cflags", "--libs"), "-o", tmp_path / "gas")
    run(tmp_path / "gas", ROOT / "data/voronoi")


def test_a_restart_file_and_a_history_follow_the_mesh(configured, tmp_path):
    source = Path(__file__).with_name("restart.c")
    run("cc", *STRICT, source, *configured("--cflags", "--libs"), "-o", tmp_path / "restart")
    mesh = pc.box((2, 2))
    mesh.write(tmp_path / "in.su2")
    rows = [f"{i}, {x}, {y}, {1 + x}\n" for i, (x, y, *_) in enumerate(mesh.view().points)]
    (tmp_path / "in.csv").write_text('"PointID","x","y","Density"\n' + "".join(rows))
    run(tmp_path / "restart", cwd=tmp_path)
    fine = pc.read(tmp_path / "fine.su2", solution=tmp_path / "fine.dat")
    assert fine.fields["Density"] == pytest.approx(1 + fine.view().points[:, 0])
    assert not (tmp_path / "bare.su2.polycleaveHistory").exists()


def test_the_parallel_example_joins_its_strips(configured, polycleave, tmp_path):
    flags = [*configured("--cflags", "--libs"), "-lm", "-o", tmp_path / "parallel"]
    run("mpicc", "-std=c99", *STRICT, SOURCE / "examples/parallel.c", *flags)
    lines = mpirun(3, tmp_path / "parallel", tmp_path / "case").stdout
    steps = re.findall(r"(\d+) cells, mass (\S+),", lines)
    assert [float(mass) for _, mass in steps] == pytest.approx([96] * 4, rel=1e-12)
    assert "column" in lines.splitlines()[-1]
    assert (
        polycleave.json("reconstruct", tmp_path / "case", "-o", tmp_path / "whole")["cells"]
        == int(steps[-1][0])
        > 48
    )
    assert polycleave.json("check", tmp_path / "whole")["ok"]


def test_the_fortran_example_keeps_its_mean(configured, tmp_path):
    module = Path(*configured("--variable=includedir"), "polycleave.f90")
    sources = [module, SOURCE / "examples/adapt.f90"]
    run(
        "gfortran",
        "-std=f2018",
        *STRICT,
        *sources,
        *configured("--libs"),
        "-o",
        "adapt",
        cwd=tmp_path,
    )
    lines = run(tmp_path / "adapt")
    steps = re.findall(r"(\d+) cells, mean +(\S+)", lines)
    assert int(steps[3][0]) > 4 * 32 and 'no measure "beauty"' in lines
    assert [float(mean) for _, mean in steps] == pytest.approx([330] * 4, rel=1e-12)


@pytest.fixture
def square(tmp_path: Path) -> Path:
    pc.box((4, 4)).write(tmp_path / "square.pcm")
    return tmp_path / "square.pcm"


def test_estimates_directions_and_metrics(configured, square, tmp_path):
    flags = [*configured("--cflags", "--libs"), "-lm", "-o", tmp_path / "estimates"]
    run("cc", *STRICT, Path(__file__).with_name("estimates.c"), *flags)
    run(tmp_path / "estimates", square)


def test_estimates_directions_and_metrics_on_ranks(configured, square, tmp_path):
    flags = [*configured("--cflags", "--libs"), "-lm", "-o", tmp_path / "estimates"]
    run("mpicc", *STRICT, Path(__file__).with_name("estimates_part.c"), *flags)
    mpirun(2, tmp_path / "estimates", square)


def test_the_callers_messages_and_traps(configured, square, tmp_path):
    flags = [*configured("--cflags", "--libs"), "-lm", "-o", tmp_path / "carried"]
    run("mpicc", *STRICT, Path(__file__).with_name("carried.c"), *flags)
    mpirun(2, tmp_path / "carried", square)


def test_an_estimate_and_a_direction_from_fortran(configured, square):
    module = Path(*configured("--variable=includedir"), "polycleave.f90")
    sources = [module, Path(__file__).with_name("estimates.f90")]
    run("gfortran", "-std=f2018", *STRICT, *sources, *configured("--libs"), cwd=square.parent)
    assert run("./a.out", cwd=square.parent).split() == ["32", "64", "16"]


def test_a_solver_gets_gradients_searches_levels_and_the_rest(configured, shared, tmp_path):
    flags = [*configured("--cflags", "--libs"), "-lm", "-o", tmp_path / "solver"]
    run("cc", *STRICT, Path(__file__).with_name("solver.c"), *flags)
    regions = next(shared.glob("faults/**/regions"))
    run(*VALGRIND, tmp_path / "solver", ROOT / "data/voronoi", regions, cwd=tmp_path)
    assert (tmp_path / "box.grid").read_text().startswith("NDIME= 3")
    assert pc.read(tmp_path / "slab.vtu").view().planar
    assert pc.regions(tmp_path / "regions") == pc.regions(regions)


def test_the_same_on_ranks(configured, tmp_path):
    flags = [*configured("--cflags", "--libs"), "-lm", "-o", tmp_path / "solver"]
    run("mpicc", *STRICT, Path(__file__).with_name("solver_part.c"), *flags)
    mpirun(2, tmp_path / "solver", cwd=tmp_path)
