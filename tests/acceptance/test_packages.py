"""Each way to install, from a copy of the repository, and used outside it.

But for the plug-in, the builds are unoptimised and share their dependencies. They are still slow, so
`.ci/release` runs them and `.ci/run` does not.
"""

import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import manual
import pytest
import pyvista
from conftest import ROOT

ENVIRONMENT = {
    **{key: value for key, value in os.environ.items() if key != "PYTHONPATH"},
    "CARGO_TARGET_DIR": str(ROOT / "target/packages"),
    "CARGO_PROFILE_RELEASE_OPT_LEVEL": "0",
    "CARGO_PROFILE_RELEASE_LTO": "off",
    "CARGO_PROFILE_RELEASE_CODEGEN_UNITS": "16",
}
RUST = """
use polycleave::{adapt, io};
fn main() -> polycleave::Result<()> {
    let mut mesh = io::read("voronoi")?;
    adapt::refine_repeatedly(&mut mesh, &Default::default(), &Default::default())?;
    io::write(&mesh, "fine.vtu", &Default::default()).map(drop)
}
"""
C = """
#include <polycleave.h>
int main(void) {
    polycleave_mesh *mesh;
    return polycleave_mesh_read("voronoi", &mesh) || polycleave_refine(mesh, NULL, 1, NULL, NULL)
        || polycleave_mesh_check(mesh) || polycleave_mesh_write(mesh, "fine.vtu", 0);
}
"""
PYTHON = """
import polycleave
mesh = polycleave.read("voronoi")
mesh.refine()
mesh.write("fine.vtu")
polycleave.decompose(mesh, 2, "pieces")
"""


def run(*command, cwd, **variables):
    done = subprocess.run(
        command, cwd=cwd, env=ENVIRONMENT | variables, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    copy = tmp_path_factory.mktemp("source") / "polycleave"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns("target", ".git"))
    git = ["git", "-c", "user.name=Polycleave", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for words in [["init"], ["add", "."], ["commit", "-m", "Copy"]]:
        run(*git, *words, cwd=copy)
    return copy


def assert_does_the_main_job(parent, *command, **variables):
    """Refines the README's mesh in a folder that has nothing else. VTK counts the cells."""
    folder = Path(tempfile.mkdtemp(dir=parent))
    shutil.copytree(ROOT / "data/voronoi", folder / "voronoi")
    run(*command, cwd=folder, **variables)
    assert pyvista.read(folder / "fine.vtu").n_cells == 1600


def assert_is_the_command(parent, program):
    line = ["refine", "voronoi", "-o", "fine.vtu", "--html", "report.html"]
    assert_does_the_main_job(parent, program, *line)


def assert_pip_installs(source, folder):
    run(sys.executable, "-m", "venv", "venv", cwd=folder)
    tools = folder / "venv/bin"
    run(tools / "pip", "install", source, cwd=folder)
    assert_does_the_main_job(folder, tools / "python", "-c", PYTHON)
    assert_is_the_command(folder, tools / "polycleave")


def test_cargo_installs_the_command_from_git(repository, tmp_path):
    run("cargo", "install", "--locked", "--git", repository.as_uri(), "--root", ".", cwd=tmp_path)
    assert_is_the_command(tmp_path, tmp_path / "bin/polycleave")


def test_the_packaged_crate_serves_a_program_without_the_commands_dependencies(
    repository, tmp_path
):
    run("cargo", "package", "--locked", "--no-verify", "--target-dir", tmp_path, cwd=repository)
    with tarfile.open(next(tmp_path.glob("package/*.crate"))) as archive:
        archive.extractall(tmp_path, filter="data")
    crate, user = next(tmp_path.glob("polycleave-*")), tmp_path / "user"
    run("cargo", "new", "--vcs", "none", user, cwd=tmp_path)
    shutil.copy(crate / "Cargo.lock", user)
    run("cargo", "add", "--no-default-features", "--path", crate, cwd=user)
    (user / "src/main.rs").write_text(RUST)
    run("cargo", "build", "--release", cwd=user)
    assert_does_the_main_job(tmp_path, Path(ENVIRONMENT["CARGO_TARGET_DIR"], "release/user"))
    assert not {"clap", "indicatif", "minijinja"} & set(run("cargo", "tree", cwd=user).split())


def test_one_command_builds_the_openfoam_plugin(foam2412, repository, tmp_path):
    settings = f"export FOAM_USER_LIBBIN={tmp_path} LD_LIBRARY_PATH={tmp_path}"
    foam2412.foam(repository, f"{settings}; bindings/openfoam/Allwmake", timeout=1800)
    log = foam2412.foam(repository, f"{settings}; bindings/openfoam/tutorial/Allrun").stdout
    assert "polycleaveFvMesh: 1024 to" in log


def test_pip_installs_the_package_and_the_command_from_git(repository, tmp_path):
    assert_pip_installs(f"git+{repository.as_uri()}", tmp_path)


def test_a_wheel_is_built_from_the_source_archive_and_installs(repository, tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path, cwd=repository)
    assert_pip_installs(next(tmp_path.glob("*-abi3-*.whl")), tmp_path)


def test_the_c_library_installs_and_is_found_by_pkg_config(repository, tmp_path):
    run("make", "-C", "bindings/c", "install", f"PREFIX={tmp_path}/prefix", cwd=repository)
    libraries = tmp_path / "prefix/lib"
    found = {"PKG_CONFIG_PATH": f"{libraries}/pkgconfig", "LD_LIBRARY_PATH": str(libraries)}
    flags = run("pkg-config", "--cflags", "--libs", "polycleave", cwd=tmp_path, **found).split()
    (tmp_path / "user.c").write_text(C)
    run("cc", "user.c", *flags, "-o", "user", cwd=tmp_path)
    assert_does_the_main_job(tmp_path, tmp_path / "user", **found)


@pytest.mark.parametrize("line", manual.builds())
def test_each_build_in_the_manual_works_as_it_is_written(repository, tmp_path, line):
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    variables = {
        "PATH": f"{tmp_path}/venv/bin:{os.environ['PATH']}",
        "CARGO_INSTALL_ROOT": str(tmp_path),
    }
    # The README's first command writes into the folder that its own build makes.
    own = "unset CARGO_TARGET_DIR; " * ("target/" in line)
    run("bash", "-c", own + line.replace("$HOME", str(tmp_path)), cwd=repository, **variables)
    made = {
        "cargo install": tmp_path / "bin/polycleave",
        "pip install": tmp_path / "venv/bin/polycleave",
        "make": tmp_path / ".local/lib/libpolycleave.so",
        "cargo run --profile": repository / "target/fine.vtu",
    }
    assert all(path.is_file() for start, path in made.items() if line.startswith(start))
