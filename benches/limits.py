"""Whether edits hold the quality limits on many meshes, as checkMesh judges them.

    python3 benches/limits.py level [MESH...]    one level of each mesh
    python3 benches/limits.py local [MESH...]    three levels round a random place in each
    python3 benches/limits.py wander [MESH...]   a refined sphere that wanders, and the way back

Without meshes it takes those in ../shared. It exits with 1 if any row breaks a limit.
"""

import argparse
import csv
import json
import math
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from runs import BINARY, ROOT, SHARED

MESHES = SHARED / "meshes"
Json = dict[str, Any]


@dataclass(frozen=True)
class Verdict:
    cells: int
    angle: float
    mean: float
    skewness: float
    tangled: int

    def allows(self, other: "Verdict") -> bool:
        """Whether `other` is within the limits for an input like this one."""
        angle = min(max(50, self.angle + 5), max(70, self.angle))
        return other.angle <= angle + 1e-4 and other.skewness <= max(2.5, 1.1 * self.skewness)

    def __str__(self) -> str:
        return f"{self.angle:.1f} / {self.mean:.1f} / {self.skewness:.2f} / {self.tangled}"


def polycleave(*arguments: object) -> Json:
    command = [BINARY, *map(str, arguments), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{' '.join(command)}\n{done.stderr}")
    result: Json = json.loads(done.stdout)
    return result


def judge(mesh: Path, scratch: Path) -> Verdict:
    case = scratch / "judged"
    polycleave("convert", mesh, "-o", case, "--force", "--no-fields")
    # checkMesh stops at a symmetry plane that is not flat, as one public mesh has.
    patches = case / "constant/polyMesh/boundary"
    patches.write_text(patches.read_text().replace("symmetryPlane", "symmetry"))
    command = [sys.executable, str(SHARED / "tools/foamcheck"), str(case), "-allGeometry"]
    found = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
    angle, mean = (found.get(f"{which}_non_orthogonality", 0.0) for which in ("max", "mean"))
    return Verdict(
        found["cells"], angle, mean, found["max_skewness"], found.get("bad_face_tets", 0)
    )


def notes(result: Json) -> str:
    return " ".join(f"{key} {result[key]}" for key in ("refused", "over_limit") if result[key])


def points_of(mesh: Path, scratch: Path) -> list[list[float]]:
    polycleave("convert", mesh, "-o", scratch / "text", "--ascii", "--no-fields")
    lines = (scratch / "text/constant/polyMesh/points").read_text().splitlines()
    points = (line.strip("()") for line in lines if line[:1] == "(" and line[-1] == ")")
    return [[float(part) for part in point.split()] for point in points]


def distance_to(point: list[float]) -> str:
    x, y, z = point
    return f"sqrt((x-({x}))^2+(y-({y}))^2+(z-({z}))^2)"


def level(mesh: Path, scratch: Path, options: argparse.Namespace) -> tuple[bool, str]:
    before, fine, start = judge(mesh, scratch), scratch / "fine.pcm", time.perf_counter()
    result = polycleave("refine", mesh, "-o", fine, "--levels", options.levels)
    seconds, after = time.perf_counter() - start, judge(fine, scratch)
    is_complete = sum(result["refused"].values()) <= 0.005 * result["cells_before"]
    holds = before.allows(after) and is_complete and after.tangled <= 2 * before.tangled
    return holds, f"{before} -> {after}, {seconds:.1f} s {notes(result)}"


def local(mesh: Path, scratch: Path, options: argparse.Namespace) -> tuple[bool, str]:
    """The place is a random node of the mesh, so that it often lies among the smallest cells."""
    point = random.Random(options.seed).choice(points_of(mesh, scratch))
    near, fine = f"{distance_to(point)} < 3*size", scratch / "fine.pcm"
    before, start = judge(mesh, scratch), time.perf_counter()
    result = polycleave("refine", mesh, "-o", fine, "--levels", 3, "--where", near)
    seconds, after = time.perf_counter() - start, judge(fine, scratch)
    added = f"{after.cells - before.cells} more cells"
    return before.allows(after), f"{before} -> {after}, {added}, {seconds:.1f} s {notes(result)}"


def wander(mesh: Path, scratch: Path, options: argparse.Namespace) -> tuple[bool, str]:
    before, now, seen = judge(mesh, scratch), scratch / "now.pcm", []
    polycleave("convert", mesh, "-o", now)
    spans = [(min(axis), max(axis)) for axis in zip(*points_of(mesh, scratch), strict=True)]
    radius = 0.2 * max(high - low for low, high in spans)
    for cycle in range(options.cycles):
        shares = (0.5 + 0.35 * math.sin(rate * cycle + options.seed) for rate in (0.31, 0.23, 0.17))
        centre = [
            low + share * (high - low) for share, (low, high) in zip(shares, spans, strict=True)
        ]
        near = f"{distance_to(centre)} < {radius}"
        for edit, where in (("refine", f"{near} && level < 2"), ("coarsen", f"!({near})")):
            polycleave(edit, now, "-o", now, "--force", "--where", where)
            seen.append(judge(now, scratch))
    for _ in range(8):
        polycleave("coarsen", now, "-o", now, "--force")
        seen.append(judge(now, scratch))
    holds = all(map(before.allows, seen)) and seen[-1].cells == before.cells
    worst = max(seen, key=lambda verdict: verdict.angle)
    return holds, f"{before} -> {worst} at the worst, {seen[-1].cells} of {before.cells} at the end"


def all_meshes() -> list[Path]:
    made = sorted(path for path in (MESHES / "made").iterdir() if path.is_dir())
    with (MESHES / "public/INDEX.tsv").open(newline="") as file:
        public = [MESHES / "public" / row["path"] for row in csv.DictReader(file, delimiter="\t")]
    return [*made, MESHES / "hard/motor-bike", *public]


def main() -> int:
    surveys: dict[str, Callable[[Path, Path, argparse.Namespace], tuple[bool, str]]]
    surveys = {"level": level, "local": local, "wander": wander}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("survey", choices=surveys)
    parser.add_argument("meshes", nargs="*", type=Path)
    parser.add_argument("--levels", type=int, default=1)
    parser.add_argument("--cycles", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    options, broken = parser.parse_intermixed_args(), 0
    default = [ROOT / "data/voronoi"] if options.survey == "wander" else all_meshes()
    print("worst angle / mean angle / skewness / faces with bad tetrahedra")
    for mesh in options.meshes or default:
        with tempfile.TemporaryDirectory() as scratch:
            holds, row = surveys[options.survey](mesh, Path(scratch), options)
        broken += not holds
        print(f"{'ok    ' if holds else 'BROKEN'} {mesh.name}: {row}", flush=True)
    return int(broken > 0)


if __name__ == "__main__":
    sys.exit(main())
