"""Timing a refreshed view against a new one, from Rust, C and Python."""

import ctypes
import importlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from runs import BINARY, ROOT, built


def on_ten_planes(axis: str) -> str:
    return " || ".join(f"abs({axis} - 0.{tenth}55) < 0.001" for tenth in range(10))


# Each holds for a thousandth of the cells of the unit box.
EDITS = {
    "in one place": " && ".join(f"abs({axis} - 0.5) < 0.05" for axis in "xyz"),
    "scattered": " && ".join(f"({on_ten_planes(axis)})" for axis in "xyz"),
}
# The seconds of a new view and of a refreshed one, for each round.
Timings = Iterator[tuple[float, float]]


def in_rust(program: str, box: Path, condition: str, threads: int, rounds: int) -> Timings:
    environment = {**os.environ, "RAYON_NUM_THREADS": str(threads)}
    command = [program, str(box), condition, str(rounds)]
    for line in subprocess.check_output(command, env=environment).splitlines():
        new, refreshed = map(float, line.split())
        yield new, refreshed


def in_c(path: str, box: Path, condition: str, threads: int, rounds: int) -> Timings:
    library, mesh = ctypes.CDLL(path), ctypes.c_void_p()

    def call(name: str, *arguments: object) -> None:
        if status := getattr(library, f"polycleave_{name}")(*arguments):
            sys.exit(f"polycleave_{name} failed with status {status}")

    def view() -> tuple[ctypes.c_void_p, float]:
        handle, arrays, start = ctypes.c_void_p(), (ctypes.c_size_t * 15)(), time.perf_counter()
        call("view_new", mesh, ctypes.byref(handle))
        call("view_arrays", handle, arrays, ctypes.c_size_t(ctypes.sizeof(arrays)))
        return handle, time.perf_counter() - start

    call("set_threads", threads)
    call("mesh_read", bytes(box), ctypes.byref(mesh))
    for _ in range(rounds):
        before, _ = view()
        call("refine", mesh, condition.encode(), 1, None, None)
        after, refreshed = view()
        call("free", before)
        call("free", after)
        afresh, new = view()
        call("free", afresh)
        call("coarsen", mesh, None, 1)
        yield new, refreshed
    call("free", mesh)


def in_python(folder: str, box: Path, condition: str, threads: int, rounds: int) -> Timings:
    sys.path.insert(0, folder)
    polycleave = importlib.import_module("polycleave")
    polycleave.set_threads(threads)
    mesh = polycleave.read(box)
    for _ in range(rounds):
        views, seconds = [mesh.view()], []
        mesh.refine(where=condition)
        for viewed in (mesh.copy(), mesh):
            start = time.perf_counter()
            views.append(viewed.view())
            seconds.append(time.perf_counter() - start)
        mesh.coarsen()
        yield seconds[0], seconds[1]


def timings(rounds: int) -> Iterator[tuple[str, str, int, float, float]]:
    """The language, edit and threads, and the best seconds of a new and of a refreshed view."""
    with tempfile.TemporaryDirectory() as scratch:
        package = shutil.copytree(ROOT / "bindings/python/polycleave", Path(scratch, "polycleave"))
        shutil.copy(built("--package", "polycleave-python"), package / "_core.abi3.so")
        languages = [
            ("Rust", in_rust, built("--bench", "refresh")),
            ("C", in_c, built("--package", "polycleave-c")),
            ("Python", in_python, scratch),
        ]
        box = Path(scratch, "box")
        generate = [BINARY, "generate", "box", "--cells", "100", "-o", str(box), "--quiet"]
        subprocess.run(generate, check=True)
        for language, timed, product in languages:
            for edit, condition in EDITS.items():
                for threads in (1, 2):
                    runs = zip(*timed(product, box, condition, threads, rounds), strict=True)
                    new, refreshed = map(min, runs)
                    yield language, edit, threads, new, refreshed
