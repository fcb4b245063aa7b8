#!/usr/bin/env python3
"""Run other programs and Polycleave on the same meshes, and print the ratios as Markdown.

Times are of the whole process, with default options, from binary files (but for the Gmsh text) to
binary files. Needs OpenFOAM, Gmsh, GNU time and 5 GB of memory.
Exits with 1 if a target is missed, or cannot be judged because a program failed.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from runs import BINARY, ROOT, SHARED, best_runs, make_case, polycleave, write_foam

BOX = ["generate", "box", "--cells"]
REFINE = ["refine", ".", "-o", "out"]
TETRAHEDRA = """SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1};
Mesh.MeshSizeMax = 0.0328; Physical Volume(1) = {1};
"""


@dataclass(frozen=True)
class Row:
    """One comparison, with its targets."""

    title: str
    prepare: Callable[[Path], object]
    ours: list[str]
    peer: list[str]
    # The least ratios of the peer's time to ours, on one thread and on two.
    speeds: tuple[float | None, float | None] = (None, None)
    # The greatest ratio of our memory to the peer's.
    memory: float | None = None


def box_with_set(case: Path) -> None:
    cells = make_case([*BOX, "50"], case)
    members = "\n".join(map(str, range(cells)))
    write_foam(case / "constant/polyMesh/sets/all", "cellSet", f"{cells}\n(\n{members}\n)")


def refined_box(case: Path) -> None:
    """The input of the first row, and beside it the output as `fine`."""
    make_case([*BOX, "50"], case)
    subprocess.run([BINARY, "refine", case, "-o", case / "fine", "--quiet"], check=True)


def gmsh_text(case: Path) -> None:
    make_case([*BOX, "100"], case)
    convert = [BINARY, "convert", str(case), "-o", str(case / "box.msh")]
    subprocess.run([*convert, "--format", "gmsh22", "--ascii"], capture_output=True, check=True)
    shutil.rmtree(case / "constant/polyMesh")


def tetrahedra(case: Path) -> None:
    case.mkdir()
    (case / "box.geo").write_text(TETRAHEDRA)
    subprocess.run(["gmsh", "box.geo", "-3", "-bin"], cwd=case, capture_output=True, check=True)


def rows(polyhedra: Path) -> dict[str, Row]:
    return {
        "hex": Row(
            "refine a 50³ box",
            box_with_set,
            REFINE,
            ["refineHexMesh", "all", "-overwrite"],
            (3, 4.5),
            0.7,
        ),
        "poly": Row(
            f"refine {polyhedra.name}",
            lambda case: make_case(["convert", str(polyhedra)], case),
            REFINE,
            ["refineMesh", "-overwrite"],
            (30, 50),
        ),
        "quality": Row(
            "quality of a 100³ box",
            lambda case: make_case([*BOX, "100"], case),
            ["quality", "."],
            ["checkMesh"],
            (4, 6),
        ),
        "tet": Row(
            "refine tetrahedra",
            tetrahedra,
            ["refine", "box.msh", "-o", "out.msh"],
            ["gmsh", "box.msh", "-refine", "-bin", "-o", "out.msh"],
        ),
        "gmsh": Row(
            "convert a 100³ box from Gmsh 2.2 text",
            gmsh_text,
            ["convert", "box.msh", "-o", "out"],
            ["gmshToFoam", "box.msh"],
            (5, None),
        ),
        "floor": Row(
            "refine a 50³ box, beside a copy of the result",
            refined_box,
            REFINE,
            ["cp", "-r", "--reflink=never", "fine", "out"],
        ),
    }


def judge(ratio: float, target: float | None, at_most: bool = False) -> tuple[str, bool]:
    if target is None:
        return f"{ratio:.2f}", True
    met = ratio <= target if at_most else ratio >= target
    return f"{ratio:.2f} (target {target:g}: {'met' if met else 'MISSED'})", met


def compare(row: Row, repeats: int) -> bool:
    """Print the row's line of the table, and return whether its targets are met."""
    commands = [row.peer, *(polycleave(*row.ours, threads=threads) for threads in (1, 2))]
    with tempfile.TemporaryDirectory() as scratch:
        case = Path(scratch, "case")
        row.prepare(case)
        peer, one, two = runs = best_runs(commands, case, repeats)
    verdicts = [
        judge(peer.seconds / one.seconds, row.speeds[0]),
        judge(peer.seconds / two.seconds, row.speeds[1]),
        judge(max(one.megabytes, two.megabytes) / peer.megabytes, row.memory, at_most=True),
    ]
    for command, run in zip(commands, runs, strict=True):
        if run.failure:
            print(*command, "failed with", run.failure, file=sys.stderr)
            verdicts = [("unknown", False)] * 3
    entries = [row.title, f"`{row.peer[0]}`", *map(str, runs), *(text for text, _ in verdicts)]
    print(f"| {' | '.join(entries)} |", flush=True)
    return all(met for _, met in verdicts)


def growth(repeats: int) -> bool:
    """Print the cost of a cell in boxes refined to 1 and 10 million, and whether it stays level."""
    print("\n| Threads | For each cell | At 1 million | At 10 million | Growth |")
    print("|---" * 5 + "|")
    sizes = []
    for side in (50, 108):
        with tempfile.TemporaryDirectory() as scratch:
            case = Path(scratch, "case")
            cells = 8 * make_case([*BOX, str(side)], case)
            runs = best_runs([polycleave(*REFINE, threads=n) for n in (1, 2)], case, repeats)
        if failed := [run.failure for run in runs if run.failure]:
            print("refining to", cells, "cells failed with", failed[0], file=sys.stderr)
            return False
        sizes.append([(1e6 * run.seconds / cells, 2**20 * run.megabytes / cells) for run in runs])
    verdicts = []
    for threads, (small, large) in enumerate(zip(*sizes, strict=True), 1):
        for unit, a, b in zip(["µs", "bytes"], small, large, strict=True):
            text, met = judge(b / a, 1.25, at_most=True)
            print(f"| {threads} | {unit} | {a:.3g} | {b:.3g} | {text} |", flush=True)
            verdicts.append(met)
    return all(verdicts)


def main() -> int:
    large = SHARED / "meshes/made/sphere-poly-large"
    names = [*rows(large), "growth", "engine"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", nargs="+", choices=names, default=names)
    parser.add_argument("--runs", type=int, default=5, help="take the best of this many")
    parser.add_argument("--polyhedra", type=Path, default=large, help="the mesh of the row `poly`")
    arguments = parser.parse_args()
    chosen = [row for name, row in rows(arguments.polyhedra).items() if name in arguments.rows]
    for program in ["time", *(row.peer[0] for row in chosen)]:
        if not shutil.which(program):
            parser.error(f"{program} is missing: install the packages openfoam, gmsh and time")
    if "poly" in arguments.rows and not arguments.polyhedra.exists():
        parser.error(f"{arguments.polyhedra} is missing: name a mesh with --polyhedra")
    if "POLYCLEAVE_BIN" not in os.environ:
        subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)

    repeats = max(arguments.runs, 1)
    if chosen:
        print("| Task | Peer | Its run | Ours, 1 thread | Ours, 2 threads", end=" ")
        print("| Its time over ours, 1 thread | 2 threads | Our memory over its |")
        print("|---" * 8 + "|")
    verdicts = [compare(row, repeats) for row in chosen]
    if "growth" in arguments.rows:
        verdicts.append(growth(repeats))
    if "engine" in arguments.rows:
        print(flush=True)
        engine = subprocess.run(["cargo", "bench", "--bench", "engine"], cwd=ROOT, check=False)
        verdicts.append(engine.returncode == 0)
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
