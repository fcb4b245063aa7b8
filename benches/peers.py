#!/usr/bin/env python3
"""Run OpenFOAM's tools and Polycleave on the same meshes, and print the ratios as Markdown.

Times are of the whole process, from binary files (but for the Gmsh text) to binary files.
Needs OpenFOAM and GNU time.
Exits with 1 if a target is missed, or cannot be judged because a program failed.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("POLYCLEAVE_SHARED", ROOT.parent / "shared"))
BINARY = os.environ.get("POLYCLEAVE_BIN", str(ROOT / "target/release/polycleave"))
# A peer is judged on its speed, so it may carry on past a division by zero.
ENVIRONMENT = {"WM_PROJECT_DIR": "/usr/share/openfoam", **os.environ, "FOAM_SIGFPE": "false"}
# A run that takes longer than this many seconds is not repeated.
LONG = 30.0
GMSH_FILE = "box.msh"
DICTIONARIES = {
    "controlDict": "application none; startFrom startTime; startTime 0; stopAt endTime; endTime 1;"
    " deltaT 1; writeControl timeStep; writeInterval 1; writeFormat binary; writePrecision 17;",
    "fvSchemes": "ddtSchemes {} gradSchemes {} divSchemes {} laplacianSchemes {}"
    " interpolationSchemes {} snGradSchemes {}",
    "fvSolution": "",
}


@dataclass(frozen=True)
class Row:
    """One comparison, and the least ratios of the peer's time and memory to ours on one thread."""

    title: str
    source: list[str]
    ours: str
    peer: list[str]
    speed: float
    memory: float | None = None
    input: str = "."


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    cells: int | None
    failure: str | None


def rows(polyhedra: Path) -> dict[str, Row]:
    box = ["generate", "box", "--cells"]
    hexahedra = ["refineHexMesh", "all", "-overwrite"]
    poly = ["convert", str(polyhedra)]
    return {
        "hex": Row("refine a 50³ box", [*box, "50"], "refine", hexahedra, 1, 1),
        "poly": Row(f"refine {polyhedra.name}", poly, "refine", ["refineMesh", "-overwrite"], 15),
        "quality": Row("quality of a 100³ box", [*box, "100"], "quality", ["checkMesh"], 2),
        "gmsh": Row(
            "convert a 100³ box from Gmsh 2.2 text",
            [*box, "100"],
            "convert",
            ["gmshToFoam", GMSH_FILE],
            5,
            input=GMSH_FILE,
        ),
    }


def write_foam(path: Path, kind: str, body: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    header = f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.name}; }}"
    path.write_text(f"{header}\n{body}\n")


def prepare(row: Row, case: Path) -> None:
    """Make the binary case that both programs read, with a set of all its cells or a Gmsh file."""
    made = subprocess.run(
        [BINARY, *row.source, "-o", str(case), "--json"], stdout=subprocess.PIPE, check=True
    )
    cells = json.loads(made.stdout)["cells"]
    for name, body in DICTIONARIES.items():
        write_foam(case / "system" / name, "dictionary", body)
    if row.input == GMSH_FILE:
        convert = [BINARY, "convert", str(case), "-o", str(case / GMSH_FILE)]
        subprocess.run([*convert, "--format", "gmsh22", "--ascii"], capture_output=True, check=True)
        shutil.rmtree(case / "constant/polyMesh")
    if "all" in row.peer:
        members = "\n".join(map(str, range(cells)))
        write_foam(case / "constant/polyMesh/sets/all", "cellSet", f"{cells}\n(\n{members}\n)")


def cell_count(case: Path) -> int | None:
    info = subprocess.run([BINARY, "info", str(case), "--json"], capture_output=True, check=False)
    return int(json.loads(info.stdout)["cells"]) if info.returncode == 0 else None


def run_once(command: list[str], case: Path) -> Run:
    """Run a command in a fresh copy of the case."""
    with tempfile.TemporaryDirectory() as scratch:
        copy, peak = Path(scratch, "case"), Path(scratch, "peak")
        shutil.copytree(case, copy)
        start = time.perf_counter()
        done = subprocess.run(
            ["time", "-f", "%M", "-o", str(peak), *command],
            cwd=copy,
            env={**ENVIRONMENT, "PWD": str(copy)},
            capture_output=True,
            text=True,
            check=False,
        )
        seconds = time.perf_counter() - start
        megabytes = int(peak.read_text().split()[-1]) / 1024
        if done.returncode != 0:
            cause = re.sub(r"[\s|]+", " ", done.stderr).strip()[:200]
            return Run(seconds, megabytes, None, f"exit status {done.returncode}: {cause}")
        result = copy / "out" if "out" in command else copy
        return Run(seconds, megabytes, cell_count(result), None)


def best_runs(commands: list[list[str]], case: Path, repeats: int) -> list[Run]:
    """Each command's fastest run, or its failure. They take turns, so that noise falls on all."""
    runs: list[list[Run]] = [[] for _ in commands]
    for _ in range(repeats):
        for command, past in zip(commands, runs, strict=True):
            if not past or (past[-1].seconds < LONG and not past[-1].failure):
                print("running", *command, file=sys.stderr)
                past.append(run_once(command, case))
    return [min(past, key=lambda run: (not run.failure, run.seconds)) for past in runs]


def describe(run: Run) -> str:
    outcome = "FAILED" if run.failure else f"{run.cells:,} cells" if run.cells else "unreadable"
    return f"{run.seconds:.2f} s, {run.megabytes:.0f} MB, {outcome}"


def compare(row: Row, repeats: int) -> tuple[str, list[str], bool]:
    """The row's line of the table, notes on failures, and whether its targets are met."""
    ours = [str(Path(BINARY).resolve()), row.ours, row.input, "--json"]
    ours += ["-o", "out"] if row.ours in ("refine", "convert") else []
    commands = [row.peer, [*ours, "--threads", "1"], [*ours, "--threads", "2"]]
    with tempfile.TemporaryDirectory() as scratch:
        case = Path(scratch, "case")
        prepare(row, case)
        peer, one, two = runs = best_runs(commands, case, repeats)

    def ratio(of: Callable[[Run], float], target: float | None) -> tuple[str, bool]:
        if one.failure:
            return "unknown", False
        value = of(peer) / of(one)
        # A peer that died would have needed at least as much to finish.
        text = f"{'at least ' if peer.failure else ''}{value:.2f}"
        if target is None:
            return text, True
        verdict = "met" if value >= target else "not shown" if peer.failure else "MISSED"
        return f"{text} (target {target:g}: {verdict})", value >= target

    speed, fast = ratio(lambda run: run.seconds, row.speed)
    memory, small = ratio(lambda run: run.megabytes, row.memory)
    entries = [row.title, f"`{row.peer[0]}`", *map(describe, runs), speed, memory]
    names = [row.peer[0], "polycleave on 1 thread", "polycleave on 2 threads"]
    failed = [(name, run) for name, run in zip(names, runs, strict=True) if run.failure]
    notes = [f"- {row.title}: {name} failed with {run.failure}" for name, run in failed]
    return f"| {' | '.join(entries)} |", notes, fast and small and not two.failure


def main() -> int:
    large = SHARED / "meshes/made/sphere-poly-large"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", nargs="+", choices=rows(large), default=list(rows(large)))
    parser.add_argument("--runs", type=int, default=3, help="take the best of this many")
    parser.add_argument("--polyhedra", type=Path, default=large, help="the mesh of the row `poly`")
    arguments = parser.parse_args()
    chosen = [rows(arguments.polyhedra)[name] for name in arguments.rows]
    for program in ["time", *(row.peer[0] for row in chosen)]:
        if not shutil.which(program):
            parser.error(f"{program} is missing: install the packages openfoam and time")
    if "poly" in arguments.rows and not arguments.polyhedra.exists():
        parser.error(f"{arguments.polyhedra} is missing: name a mesh with --polyhedra")
    if "POLYCLEAVE_BIN" not in os.environ:
        subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)

    results = [compare(row, max(arguments.runs, 1)) for row in chosen]
    print(
        "| Task | Peer | Its run | Ours, 1 thread | Ours, 2 threads | Time ratio | Memory ratio |"
    )
    print("|---" * 7 + "|")
    print(*(line for line, _, _ in results), sep="\n")
    print("\nA ratio is the peer's figure over ours on one thread.")
    for _, notes, _ in results:
        for note in notes:
            print(note)
    return 0 if all(met for _, _, met in results) else 1


if __name__ == "__main__":
    sys.exit(main())
