#!/usr/bin/env python3
"""Improve every shared mesh, and print what `checkMesh -allGeometry` finds, as Markdown.

Exits with 1 if any mesh gains a failure, as it is improved or once that is coarsened.
"""

import argparse
import csv
import json
import re
import resource
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from runs import ENVIRONMENT, SHARED, make_case, polycleave

MESHES = SHARED / "meshes"
COLUMNS = [
    "Mesh",
    "Cells",
    "Bad cells",
    "Worst angle",
    "Mean angle",
    "Worst skewness",
    "Bad face tetrahedra",
    "Nodes moved",
    "CPU seconds",
    "Failures gained",
]


@dataclass(frozen=True)
class Verdict:
    failures: Counter[str]
    worst_angle: float
    mean_angle: float
    skewness: float


def check(mesh: Path) -> Verdict:
    """Count each kind of face, cell or point that checkMesh fails, or warns of."""
    with tempfile.TemporaryDirectory() as case:
        make_case(["convert", str(mesh), "--quiet"], Path(case))
        # checkMesh stops at a symmetryPlane that is not flat, which old cases have.
        boundary = Path(case, "constant/polyMesh/boundary")
        boundary.write_text(boundary.read_text().replace("symmetryPlane", "symmetry"))
        command = ["checkMesh", "-case", case, "-constant", "-allGeometry"]
        log = subprocess.check_output(command, env=ENVIRONMENT, text=True)

    def figure(pattern: str) -> float:
        found = re.search(pattern + r"([\d.]*\d(?:e[-+]?\d+)?)", log)
        return float(found[1]) if found else 0.0

    sets = re.findall(r"<<Writing (\d+) .*set (\w+)", log)
    failures = Counter({kind: int(count) for count, kind in sets})
    failures["faceTets"] = int(figure("Error in face tets: "))
    failures["failedChecks"] = int(figure("Failed "))
    angles = figure("orthogonality Max: "), figure(r"orthogonality Max: \S+ average: ")
    return Verdict(failures, *angles, figure("Max skewness = "))


def edit(verb: str, mesh: Path, output: Path, *flags: str) -> Any:
    """Run a command on one thread, and return its summary. It may leave an invalid mesh so."""
    command = polycleave(verb, str(mesh), "-o", str(output), "--json", *flags, threads=1)
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    if not output.exists():
        sys.exit(f"{verb} {mesh}: {run.stderr}")
    return json.loads(run.stdout)


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def gained_if_coarsened(mesh: Path, improved: Path, scratch: Path) -> Counter[str]:
    homes = scratch / "home.pcm", scratch / "improved-home.pcm"
    for source, home in zip((mesh, improved), homes, strict=True):
        edit("coarsen", source, home, "--all")
    return check(homes[1]).failures - check(homes[0]).failures


def survey(name: str, refine: str | None, flags: list[str], scratch: Path) -> bool:
    """Print a mesh's row, and return whether it has gained no failure."""
    mesh, improved = MESHES / name, scratch / "improved.pcm"
    if refine:
        edit("refine", mesh, scratch / "refined.pcm", "--where", refine)
        mesh = scratch / "refined.pcm"
    start = cpu_seconds()
    summary = edit("improve", mesh, improved, *flags)
    seconds = cpu_seconds() - start
    before, after = check(mesh), check(improved)
    gained = [f"{n} {kind}" for kind, n in (after.failures - before.failures).items()]
    if summary["cells_after"] > summary["cells_before"] or mesh.suffix == ".pcm":
        lasting = gained_if_coarsened(mesh, improved, scratch)
        gained += [f"{n} {kind} once coarsened" for kind, n in lasting.items()]
    row = [
        name,
        f"{summary['cells_before']:,} → {summary['cells_after']:,}",
        f"{summary['above_limit']['before']:,} → {summary['above_limit']['after']:,}",
        f"{before.worst_angle:.1f} → {after.worst_angle:.1f}",
        f"{before.mean_angle:.1f} → {after.mean_angle:.1f}",
        f"{before.skewness:.2f} → {after.skewness:.2f}",
        f"{before.failures['faceTets']:,} → {after.failures['faceTets']:,}",
        f"{summary['moved']['nodes']:,}",
        f"{seconds:.1f}",
        ", ".join(gained) or "none",
    ]
    print("|", " | ".join(row), "|", flush=True)
    return not gained


def all_meshes() -> list[str]:
    """All but the mirrored one, which `improve` refuses."""
    paths = sorted([*MESHES.glob("made/*/"), *MESHES.glob("hard/*")])
    names = [str(path.relative_to(MESHES)) for path in paths if path.name != "inside-out"]
    with (MESHES / "public/INDEX.tsv").open(newline="") as file:
        return names + [f"public/{row['path']}" for row in csv.DictReader(file, delimiter="\t")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("meshes", nargs="*", help="paths under the shared meshes; by default all")
    parser.add_argument("--refine", metavar="EXPR", help="first refine the cells where this holds")
    parser.add_argument("--limit", help="the limit on the rating")
    arguments = parser.parse_args()
    flags = ["--limit", arguments.limit] if arguments.limit else []
    print("|", " | ".join(COLUMNS), "|\n" + "|---" * len(COLUMNS) + "|")
    harmed = 0
    for name in arguments.meshes or all_meshes():
        with tempfile.TemporaryDirectory() as scratch:
            harmed += not survey(name, arguments.refine, flags, Path(scratch))
    sys.exit(f"{harmed} meshes gained a failure" if harmed else 0)


if __name__ == "__main__":
    main()
