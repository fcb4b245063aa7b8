"""Each way to install, from a copy of the repository, and used outside it.

The builds are unoptimised, and share their dependencies. They are still slow, so `.ci/release`
runs them and `.ci/run` does not.
"""

import json
import os
import shutil
import subprocess
import sys
import tarfile

import pytest
from conftest import ROOT

ENVIRONMENT = {
    **{key: value for key, value in os.environ.items() if key != "PYTHONPATH"},
    "CARGO_TARGET_DIR": str(ROOT / "target/packages"),
    "CARGO_PROFILE_RELEASE_OPT_LEVEL": "0",
    "CARGO_PROFILE_RELEASE_LTO": "off",
    "CARGO_PROFILE_RELEASE_CODEGEN_UNITS": "16",
}
USER = """
use polycleave::{adapt, build};
fn main() {
    let mut mesh = build::grid(&build::GridOptions::new([2; 3])).unwrap();
    adapt::refine_repeatedly(&mut mesh, &Default::default(), &Default::default()).unwrap();
    print!("{}", mesh.cell_count());
}
"""


def run(*command, cwd):
    done = subprocess.run(
        command, cwd=cwd, env=ENVIRONMENT, capture_output=True, text=True, check=False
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


def assert_refines(program, folder):
    run(program, "generate", "box", "--cells", "2", "-o", "box.pcm", cwd=folder)
    line = ["refine", "box.pcm", "-o", "fine.vtu", "--html", "report.html", "--json"]
    assert json.loads(run(program, *line, cwd=folder))["cells_after"] == 64


def test_cargo_installs_the_command_from_git(repository, tmp_path):
    run("cargo", "install", "--locked", "--git", repository.as_uri(), "--root", ".", cwd=tmp_path)
    assert_refines(tmp_path / "bin/polycleave", tmp_path)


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
    (user / "src/main.rs").write_text(USER)
    assert run("cargo", "run", "--release", cwd=user) == "64"
    assert not {"clap", "indicatif", "minijinja"} & set(run("cargo", "tree", cwd=user).split())


def test_one_command_builds_the_openfoam_plugin(foam2412, repository, tmp_path):
    settings = f"export FOAM_USER_LIBBIN={tmp_path} LD_LIBRARY_PATH={tmp_path}"
    foam2412.foam(repository, f"{settings}; bindings/openfoam/Allwmake", timeout=1800)
    log = foam2412.foam(repository, f"{settings}; bindings/openfoam/tutorial/Allrun").stdout
    assert "polycleaveFvMesh: 1024 to" in log


def test_pip_installs_the_package_and_the_command_from_git(repository, tmp_path):
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    tools = tmp_path / "venv/bin"
    run(tools / "pip", "install", f"git+{repository.as_uri()}", cwd=tmp_path)
    script = "import polycleave; print(polycleave.box(2).refine(levels=1).cells_after, end='')"
    assert run(tools / "python", "-c", script, cwd=tmp_path) == "64"
    assert_refines(tools / "polycleave", tmp_path)
