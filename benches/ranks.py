#!/usr/bin/env python3
"""Time and memory on one MPI rank and two, and messages on up to 16. Needs `--features mpi`.

The gain and the share of memory are those of two ranks over one thread without MPI.
"""

import json
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

from runs import BINARY, SHARED

MPIRUN = ["mpirun", "-q", "--allow-run-as-root", "--oversubscribe", "--mca", "btl", "self,vader"]
MPIRUN += ["--mca", "pml", "ob1"]
REPEATS = 3


def prepare(*arguments: str | Path) -> None:
    subprocess.run([BINARY, *arguments, "--quiet", "--force"], check=True)


def refine(case: Path, ranks: int) -> dict[str, Any]:
    """Refine a level on so many ranks of one thread, or with 0 without MPI."""
    out, peaks = case.with_name("out"), case.with_name("peaks")
    launch = [*MPIRUN, "-np", str(ranks)] if ranks else []
    command = [BINARY, "refine", str(case), "-o", str(out), "--json", "--threads", "1"]
    watch = ["time", "-f", "%M", "-a", "-o", str(peaks)]
    start = time.perf_counter()
    done = subprocess.run(
        [*launch, *watch, *command, *["--parallel"][:ranks]], capture_output=True, check=True
    )
    seconds, megabytes = (
        time.perf_counter() - start,
        max(map(int, peaks.read_text().split())) / 1024,
    )
    shutil.rmtree(out)
    peaks.unlink()
    return {**json.loads(done.stdout), "wall": seconds, "megabytes": megabytes}


def in_pieces(whole: Path, ranks: int) -> Path:
    case = whole.with_name(f"{whole.name}-{ranks}")
    prepare("decompose", whole, "-n", str(ranks), "-o", case)
    return case


def speed(name: str, whole: Path) -> None:
    cases = [whole, in_pieces(whole, 1), in_pieces(whole, 2)]
    rounds = [[refine(case, ranks) for ranks, case in enumerate(cases)] for _ in range(REPEATS)]
    best = [min(runs, key=lambda run: run["wall"]) for runs in zip(*rounds, strict=True)]
    figures = [f"{run['wall']:.2f} s, {run['megabytes']:.0f} MB" for run in best]
    gain, share = best[0]["wall"] / best[2]["wall"], best[2]["megabytes"] / best[0]["megabytes"]
    print(f"| {name} | {' | '.join(figures)} | {gain:.2f} | {share:.0%} |", flush=True)


def traffic(name: str, whole: Path) -> None:
    for ranks in (2, 4, 8, 16):
        run = refine(in_pieces(whole, ranks), ranks)
        sent = run["ranks"]
        print(
            f"| {name} | {ranks} | {run['cells_after'] // ranks:,} | {sent['most_ghosts']:,} | {sent['most_messages']} "
            f"| {sent['most_bytes'] / 1e6:.1f} | {sent['collectives']} |",
            flush=True,
        )


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        small, large, poly = (Path(scratch, name) for name in ["small", "large", "poly"])
        prepare("generate", "box", "--cells", "50", "-o", small)
        prepare("generate", "box", "--cells", "100", "-o", large)
        prepare("convert", SHARED / "meshes/made/sphere-poly-large", "-o", poly)
        print("| One level of | No MPI | 1 rank | 2 ranks | Gain | Memory |\n" + "|---" * 6 + "|")
        speed("A million hexahedra", large)
        speed("125,000 hexahedra", small)
        speed("26,395 polyhedra", poly)
        print(
            "\n| Mesh | Ranks | Cells each | Ghosts | Messages | MB | Collectives |\n"
            + "|---" * 7
            + "|"
        )
        traffic("Hexahedra", large)
        traffic("Polyhedra", poly)


if __name__ == "__main__":
    main()
