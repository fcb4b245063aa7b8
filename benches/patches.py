"""Timing every command, reader and writer on meshes with thousands of patches and zones."""

import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from runs import Run, make_case, polycleave, run_in, write_foam

# Each writer's flags, and the file that it writes.
OUTPUTS = {
    "openfoam": "case",
    "pcm": "mesh.pcm",
    "cgns": "mesh.cgns",
    "fluent": "mesh.cas",
    "gmsh": "mesh.msh",
    "gmsh22": "old.msh",
    "su2": "mesh.su2",
    "vtu": "mesh.vtu",
    "vtk": "mesh.vtk",
}


def write_list(path: Path, kind: str, entries: list[str]) -> None:
    write_foam(path, kind, "\n".join([f"{len(entries)}\n(", *entries, ")"]))


def tiled_box(case: Path, side: int) -> None:
    """A box two cells high, with a zone of each kind for each column of cells, and a patch for its
    floor and its roof. In every tenth column those are a cyclic pair. A field names each patch."""
    make_case(["generate", "box", "--cells", str(side), str(side), "2"], case)
    folder, columns = case / "constant/polyMesh", range(side * side)
    text = (folder / "boundary").read_text(errors="replace")
    sides = re.findall(r"(\w+)\s*\{[^}]*nFaces\s+(\d+);\s*startFace\s+(\d+);", text)
    patches = [(name, "wall", f"nFaces {size}; startFace {at};") for name, size, at in sides[:4]]
    for (name, _, start), (other, _, _) in [sides[4:], sides[:3:-1]]:
        for at in columns:
            kind, link = ("wall", "") if at % 10 else ("cyclic", f"neighbourPatch {other}{at};")
            patches.append((f"{name}{at}", kind, f"nFaces 1; startFace {int(start) + at}; {link}"))
    entries = [f"{name} {{ type {kind}; {faces} }}" for name, kind, faces in patches]
    write_list(folder / "boundary", "polyBoundaryMesh", entries)
    for word in ("cell", "face", "point"):
        zones = [f"{word}{at} {{ type {word}Zone; {word}Labels 1({at}); }}" for at in columns]
        write_list(folder / f"{word}Zones", "regIOobject", zones)
    rules = {"wall": "fixedValue; value nonuniform List<scalar> 1(2)", "cyclic": "cyclic"}
    conditions = [f"{name} {{ type zeroGradient; }}" for name, _, _ in patches[:4]]
    conditions += [f"{name} {{ type {rules[kind]}; }}" for name, kind, _ in patches[4:]]
    field = "dimensions [0 0 0 1 0 0 0]; internalField uniform 1; boundaryField {"
    write_foam(case / "0/T", "volScalarField", "\n".join([field, *conditions, "}"]))


def tasks() -> Iterator[tuple[str, list[str]]]:
    """Later ones read what earlier ones write."""
    for command in ("info", "check", "quality"):
        yield command, [command, "box"]
    yield "quality --html", ["quality", "box", "--html", "page.html", "--force"]
    yield "refine", ["refine", "box", "-o", "fine", "--force"]
    yield "coarsen", ["coarsen", "fine", "-o", "coarse", "--force"]
    for name, file in OUTPUTS.items():
        yield f"write {name}", ["convert", "box", "-o", file, "--format", name, "--force"]
        yield f"read {name}", ["info", file]


def timings(side: int, repeats: int) -> dict[str, Run]:
    """Each task's fastest run, or its failure, on one thread."""
    with tempfile.TemporaryDirectory() as scratch:
        tiled_box(Path(scratch, "box"), side)
        best = {}
        for name, task in tasks():
            runs = [run_in(polycleave(*task, threads=1), Path(scratch)) for _ in range(repeats)]
            best[name] = min(runs, key=lambda run: (not run.failure, run.seconds))
        return best
