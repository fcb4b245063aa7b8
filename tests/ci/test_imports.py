"""`.ci/imports.py` on small made-up crates."""

import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).resolve().parents[2] / ".ci/imports.py"
CRATE = {
    "lib.rs": "mod adapt; mod geometry; mod mesh; pub use adapt::Cut;",
    "geometry.rs": "pub struct Point;",
    "mesh/mod.rs": "mod cell; mod face; pub use cell::Cell;",
    "mesh/face.rs": "use crate::geometry::Point; pub struct Face(Point);",
    "mesh/cell.rs": "use super::face::Face; pub struct Cell(Face);",
    "adapt.rs": "pub struct Cut(crate::mesh::Cell);",
}


def check(folder, additions):
    for name, text in CRATE.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(f"{text}\n{additions.get(name, '')}\n")
    command = [sys.executable, SCRIPT, folder]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    "addition", ["", "// use crate::Cut;", "#[cfg(test)]\nmod tests { use crate::Cut; }"]
)
def test_imports_that_run_one_way_pass(tmp_path, addition):
    run = check(tmp_path, {"mesh/face.rs": addition})
    assert (run.returncode, run.stdout) == (0, "The imports of 6 files run one way.\n")


@pytest.mark.parametrize(
    "addition", ["use super::cell::Cell;", "use super::{Cell};", "fn f(_: crate::mesh::Cell) {}"]
)
def test_a_circle_fails(tmp_path, addition):
    run = check(tmp_path, {"mesh/face.rs": addition})
    assert run.returncode == 1 and run.stdout.startswith("a circle: ")
    assert "mesh::face imports mesh::cell" in run.stdout
    assert "mesh::cell imports mesh::face" in run.stdout


def test_an_import_against_the_layers_fails_without_a_circle(tmp_path):
    (tmp_path / "io.rs").write_text("pub struct Format;")
    run = check(tmp_path, {"lib.rs": "mod io;", "adapt.rs": "use crate::io::Format;"})
    assert (run.returncode, run.stdout) == (1, "an import from a later layer: adapt imports io\n")
