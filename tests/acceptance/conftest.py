"""Fixtures for checks of the command against other programs and the reference meshes.

POLYCLEAVE_BIN names the binary: by default the release build, and in `.ci/run` the one that the
Rust tests use. POLYCLEAVE_SHARED names the folder that holds `meshes/` and `tools/`.
Whatever is missing fails the tests that need it; nothing is skipped.
"""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = Path(os.environ.get("POLYCLEAVE_SHARED", ROOT.parent / "shared")).resolve()
BINARY = Path(os.environ.get("POLYCLEAVE_BIN", ROOT / "target/release/polycleave")).resolve()
CASES = [
    "airfoil-2d",
    "cyclic-sector",
    "jittered-hex",
    "naca0012-2d",
    "snappy-ball",
    "sphere-layers",
    "sphere-poly",
    "sphere-poly-large",
    "sphere-poly-layers",
    "sphere-tet",
    "tank",
    "voronoi",
    "wedge-pipe",
]


def assert_within_limits(after, before):
    """Assert that one verdict of checkMesh is within the default limits for an input like another."""
    angle = before["max_non_orthogonality"]
    assert after["max_non_orthogonality"] <= min(max(50, angle + 5), max(70, angle)) + 1e-4
    assert after["max_skewness"] <= max(2.5, 1.1 * before["max_skewness"])


class Command:
    """The `polycleave` command."""

    def __call__(self, *arguments, status=0):
        """Run it, assert its exit status, and return the finished process."""
        command = [BINARY, *map(str, arguments)]
        run = subprocess.run(command, capture_output=True, text=True, timeout=600, check=False)
        assert run.returncode == status, f"{command}\n{run.stdout}{run.stderr}"
        return run

    def json(self, *arguments, status=0):
        """Run it with --json, and return what it printed."""
        return json.loads(self(*arguments, "--json", status=status).stdout)


@pytest.fixture(scope="session")
def polycleave():
    assert BINARY.is_file(), f"{BINARY} is missing: run `cargo build --release`"
    return Command()


@pytest.fixture(scope="session")
def shared():
    assert (SHARED / "meshes").is_dir(), f"{SHARED} has no meshes: set POLYCLEAVE_SHARED"
    return SHARED


@pytest.fixture(scope="session")
def made(shared):
    """The folder of the reference cases."""
    return shared / "meshes/made"


@pytest.fixture(params=CASES)
def case(request, made):
    """The path of each reference case in turn."""
    return made / request.param


@pytest.fixture(scope="session")
def facts(made):
    """What checkMesh says of each reference case, by name and then by column."""

    def value(text):
        try:
            return json.loads(text)
        except ValueError:
            return text

    with (made / "FACTS.tsv").open(newline="") as file:
        rows = csv.DictReader(file, delimiter="\t")
        return {row["case"]: {key: value(text) for key, text in row.items()} for row in rows}


@pytest.fixture(scope="session")
def foamcheck(shared):
    """A function from a case, and any checkMesh flags, to checkMesh's verdict and figures."""

    def check(case, *flags):
        command = [sys.executable, shared / "tools/foamcheck", case, *flags]
        run = subprocess.run(command, capture_output=True, text=True, timeout=600, check=False)
        assert run.stdout, run.stderr
        return json.loads(run.stdout)

    return check


@pytest.fixture(scope="session")
def foam2412():
    """The module that runs OpenFOAM v2412 and its tutorials."""
    sys.path.append(str(ROOT / "benches"))
    import tutorials

    assert tutorials.PREFIX.is_dir(), "install conda-forge's openfoam 2412, and set POLYCLEAVE_FOAM"
    return tutorials
