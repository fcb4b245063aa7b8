#!/usr/bin/env python3
"""Run other programs and Polycleave on the same meshes, and print the ratios as Markdown.

Times are of the whole process, with default options, from binary files (but for the Gmsh text) to
binary files. Needs OpenFOAM, Gmsh, SU2 (on the path, or named by SU2_CFD), GNU time and 5 GB of
memory. Exits with 1 if a target is missed, or cannot be judged because a program failed.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import patches
import views
from runs import BINARY, ROOT, SHARED, Run, best_runs, make_case, polycleave, write_foam

BOX = ["generate", "box", "--cells"]
REFINE = ["refine", ".", "-o", "out"]
TETRAHEDRA = """SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1};
Mesh.MeshSizeMax = 0.0328; Physical Volume(1) = {1};
"""
REFINE_HEX_MESH = ["refineHexMesh", "all", "-overwrite"]
# blastAMR's time on sphere-poly-large over refineHexMesh's on the 50³ box, measured in one run.
BLAST_AMR = 0.93
AEROFOIL = SHARED / "meshes/public/su2/mesh_NACA0012_inv.su2"
SU2 = os.environ.get("SU2_CFD", "SU2_CFD")
SOLVE = ["solve", AEROFOIL.name, "--model", "compressible", "--mach", "0.8", "--alpha", "1.25"]
SOLVE += ["--bc", "airfoil=wall", "farfield=farfield", "--vertex", "--explicit", "--iterations"]
# The steps of a long run and of a short one, whose difference leaves out starting and ending.
STEPS = (1100, 100)
# Our scheme: Roe's flux, least squares, Venkatakrishnan and Wang's limiter, and four stages.
SU2_SCHEME = f"""SOLVER= EULER
MACH_NUMBER= 0.8
AOA= 1.25
MARKER_EULER= ( airfoil )
MARKER_FAR= ( farfield )
MARKER_MONITORING= ( airfoil )
CONV_NUM_METHOD_FLOW= ROE
MUSCL_FLOW= YES
NUM_METHOD_GRAD= WEIGHTED_LEAST_SQUARES
SLOPE_LIMITER_FLOW= VENKATAKRISHNAN_WANG
VENKAT_LIMITER_COEFF= 0.04
TIME_DISCRE_FLOW= RUNGE-KUTTA_EXPLICIT
RK_ALPHA_COEFF= ( 0.1084, 0.2602, 0.5052, 1.0 )
CFL_NUMBER= 1.5
MGLEVEL= 0
CONV_RESIDUAL_MINVAL= -30
MESH_FILENAME= {AEROFOIL.name}
OUTPUT_FILES= NONE
SCREEN_WRT_FREQ_INNER= 100
HISTORY_WRT_FREQ_INNER= 100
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
    # If `peer` is only a yardstick: the real peer's name, and its share of the yardstick's time.
    stands_for: tuple[str, float] | None = None
    # Our command and the peer's with less to do. Their times are subtracted.
    idle: tuple[list[str], list[str]] | None = None


def box_with_set(case: Path) -> None:
    cells = make_case([*BOX, "50"], case)
    members = "\n".join(map(str, range(cells)))
    write_foam(case / "constant/polyMesh/sets/all", "cellSet", f"{cells}\n(\n{members}\n)")


def refined(source: list[str], case: Path) -> None:
    """A mesh, and beside it the next level as `fine`."""
    make_case(source, case)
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


def box_and_polyhedra(case: Path, polyhedra: Path) -> None:
    box_with_set(case)
    make_case(["convert", str(polyhedra)], case / "polyhedra")


def aerofoil(case: Path) -> None:
    case.mkdir()
    shutil.copy(AEROFOIL, case)
    for steps in STEPS:
        (case / f"{steps}.cfg").write_text(f"{SU2_SCHEME}ITER= {steps}\n")


def rows(polyhedra: Path) -> dict[str, Row]:
    return {
        "hex": Row("refine a 50³ box", box_with_set, REFINE, REFINE_HEX_MESH, (4, 6.5), 0.7),
        "poly": Row(
            f"refine {polyhedra.name}",
            lambda case: box_and_polyhedra(case, polyhedra),
            ["refine", "polyhedra", "-o", "out"],
            REFINE_HEX_MESH,
            (1, 1.7),
            stands_for=("blastAMR", BLAST_AMR),
        ),
        "tet": Row(
            "refine tetrahedra",
            tetrahedra,
            ["refine", "box.msh", "-o", "out.msh"],
            ["gmsh", "box.msh", "-refine", "-bin", "-o", "out.msh"],
            (1.5, None),
        ),
        "quality": Row(
            "quality of a 100³ box",
            lambda case: make_case([*BOX, "100"], case),
            ["quality", "."],
            ["checkMesh"],
            (5, 6),
        ),
        "su2": Row(
            f"{STEPS[0] - STEPS[1]:,} explicit steps round the NACA 0012",
            aerofoil,
            [*SOLVE, str(STEPS[0])],
            [SU2, f"{STEPS[0]}.cfg"],
            (5, None),
            idle=([*SOLVE, str(STEPS[1])], [SU2, f"{STEPS[1]}.cfg"]),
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
            lambda case: refined([*BOX, "50"], case),
            REFINE,
            ["cp", "-r", "--reflink=never", "fine", "out"],
        ),
    }


def judge(ratio: float, target: float | None, at_most: bool = False) -> tuple[str, bool]:
    if target is None:
        return f"{ratio:.2f}", True
    met = ratio <= target if at_most else ratio >= target
    return f"{ratio:.2f} (target {target:g}: {'met' if met else 'MISSED'})", met


def print_line(*entries: object) -> None:
    print(f"| {' | '.join(map(str, entries))} |", flush=True)


def print_heads(*heads: str) -> None:
    print()
    print_line(*heads)
    print("|---" * len(heads) + "|")


def have_failed(runs: list[Run], title: str) -> bool:
    for run in runs:
        if run.failure:
            print(f"{title}: a run failed with {run.failure}", file=sys.stderr)
    return any(run.failure for run in runs)


def compare(row: Row, repeats: int) -> bool:
    """Print the row's line of the table, and return whether its targets are met."""
    commands = []
    for ours, theirs in [(row.ours, row.peer), *([row.idle] if row.idle else [])]:
        commands += [theirs, *(polycleave(*ours, threads=threads) for threads in (1, 2))]
    with tempfile.TemporaryDirectory() as scratch:
        case = Path(scratch, "case")
        row.prepare(case)
        runs = best_runs(commands, case, repeats)
    idle = [run.seconds for run in runs[3:]] or [0.0] * 3
    peer, one, two = (
        replace(run, seconds=run.seconds - less) for run, less in zip(runs[:3], idle, strict=True)
    )
    name, its_run = f"`{Path(row.peer[0]).name}`", str(peer)
    memory = judge(max(one.megabytes, two.megabytes) / peer.megabytes, row.memory, at_most=True)
    if row.stands_for:
        real, share = row.stands_for
        name, peer = f"{real}, as {share} of {name}", replace(peer, seconds=share * peer.seconds)
        its_run, memory = f"{peer.seconds:.2f} s", ("", True)
    verdicts = [
        judge(peer.seconds / one.seconds, row.speeds[0]),
        judge(peer.seconds / two.seconds, row.speeds[1]),
        memory,
    ]
    if have_failed(runs, row.title):
        verdicts = [("unknown", False)] * 3
    print_line(row.title, name, its_run, one, two, *(text for text, _ in verdicts))
    return all(met for _, met in verdicts)


def coarsening(polyhedra: Path, repeats: int) -> bool:
    """Print the cost of coarsening a level over that of refining it, and whether it is in bounds."""
    print_heads("One level of", "Threads", "Refining", "Coarsening", "Time", "Memory")
    sources = {"a 50³ box": [*BOX, "50"], polyhedra.name: ["convert", str(polyhedra)]}
    are_met = []
    for title, source in sources.items():
        with tempfile.TemporaryDirectory() as scratch:
            case = Path(scratch, "case")
            refined(source, case)
            for threads in (1, 2):
                tasks = [REFINE, ["coarsen", "fine", "-o", "out"]]
                commands = [polycleave(*task, threads=threads) for task in tasks]
                fine, coarse = runs = best_runs(commands, case, repeats)
                ratios = [coarse.seconds / fine.seconds, coarse.megabytes / fine.megabytes]
                verdicts = [judge(ratio, 1.5, at_most=True) for ratio in ratios]
                if have_failed(runs, title):
                    verdicts = [("unknown", False)] * 2
                print_line(title, threads, fine, coarse, *(text for text, _ in verdicts))
                are_met += [met for _, met in verdicts]
    return all(are_met)


def refreshing(repeats: int) -> bool:
    """Print the cost of a view after a thousandth of a million cells have been split."""
    print_heads("A view from", "After splits", "Threads", "New", "Refreshed", "Share")
    are_met = []
    for language, edit, threads, new, refreshed in views.timings(repeats):
        text, met = judge(refreshed / new, 0.2, at_most=True)
        print_line(language, edit, threads, f"{new:.3f} s", f"{refreshed:.3f} s", text)
        are_met.append(met)
    return all(are_met)


def many_patches(repeats: int) -> bool:
    """Print how the time of each task grows with four times the cells, patches and zones."""
    print_heads("Task", "9,800 patches", "39,200 patches", "Growth for each patch")
    small, large = (patches.timings(side, repeats) for side in (70, 140))
    are_met = []
    for task, runs in ((task, [small[task], large[task]]) for task in small):
        # Quadratic time would give 4.
        text, met = judge(runs[1].seconds / runs[0].seconds / 4, 1.5, at_most=True)
        if have_failed(runs, task):
            text, met = "unknown", False
        print_line(task, *(f"{run.seconds:.2f} s" for run in runs), text)
        are_met.append(met)
    return all(are_met)


def growth(repeats: int) -> bool:
    """Print the cost of a cell in boxes refined to 1 and 10 million, and whether it stays level."""
    print_heads("Threads", "For each cell", "At 1 million", "At 10 million", "Growth")
    sizes = []
    for side in (50, 108):
        with tempfile.TemporaryDirectory() as scratch:
            case = Path(scratch, "case")
            cells = 8 * make_case([*BOX, str(side)], case)
            runs = best_runs([polycleave(*REFINE, threads=n) for n in (1, 2)], case, repeats)
        if have_failed(runs, f"refining to {cells} cells"):
            return False
        sizes.append([(1e6 * run.seconds / cells, 2**20 * run.megabytes / cells) for run in runs])
    verdicts = []
    for threads, (small, large) in enumerate(zip(*sizes, strict=True), 1):
        for unit, a, b in zip(["µs", "bytes"], small, large, strict=True):
            text, met = judge(b / a, 1.25, at_most=True)
            print_line(threads, unit, f"{a:.3g}", f"{b:.3g}", text)
            verdicts.append(met)
    return all(verdicts)


def main() -> int:
    large = SHARED / "meshes/made/sphere-poly-large"
    names = [*rows(large), "coarsen", "views", "patches", "growth", "engine"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", nargs="+", choices=names, default=names)
    parser.add_argument("--runs", type=int, default=5, help="take the best of this many")
    parser.add_argument("--polyhedra", type=Path, default=large, help="for `poly` and `coarsen`")
    arguments = parser.parse_args()
    chosen = [row for name, row in rows(arguments.polyhedra).items() if name in arguments.rows]
    for program in ["time", *(row.peer[0] for row in chosen)]:
        if not shutil.which(program):
            parser.error(f"{program} is missing: install openfoam, gmsh, su2 and time")
    if "su2" in arguments.rows and not AEROFOIL.exists():
        parser.error(f"{AEROFOIL} is missing: it comes with SU2's tutorials")
    if {"poly", "coarsen"} & set(arguments.rows) and not arguments.polyhedra.exists():
        parser.error(f"{arguments.polyhedra} is missing: name a mesh with --polyhedra")
    if "POLYCLEAVE_BIN" not in os.environ:
        subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)

    repeats = max(arguments.runs, 1)
    if chosen:
        heads = ["Task", "Peer", "Its run", "Ours, 1 thread", "Ours, 2 threads"]
        print_heads(*heads, "Its time over ours, 1 thread", "2 threads", "Our memory over its")
    verdicts = [compare(row, repeats) for row in chosen]
    if "coarsen" in arguments.rows:
        verdicts.append(coarsening(arguments.polyhedra, repeats))
    if "views" in arguments.rows:
        verdicts.append(refreshing(repeats))
    if "patches" in arguments.rows:
        verdicts.append(many_patches(repeats))
    if "growth" in arguments.rows:
        verdicts.append(growth(repeats))
    if "engine" in arguments.rows:
        print(flush=True)
        engine = subprocess.run(["cargo", "bench", "--bench", "engine"], cwd=ROOT, check=False)
        verdicts.append(engine.returncode == 0)
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
