#!/usr/bin/env python3
"""Time the same `adapt` from Rust, C and Python. Exits with 1 if a binding adds over 10%.

Needs the Python package installed. The C library is called through ctypes.
"""

import ctypes
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polycleave
from runs import built

Timings = Iterator[tuple[float, int]]
ROUNDS = 15


def in_rust(program: str, side: int) -> Timings:
    lines = subprocess.run([program, str(side)], capture_output=True, check=True).stdout
    return ((float(line.split()[0]), int(line.split()[1])) for line in lines.splitlines())


def in_python(side: int) -> Timings:
    values = np.arange(side**3, dtype=float)
    for _ in range(3):
        mesh = polycleave.box(side)
        mesh.fields["q"] = values
        start = time.perf_counter()
        changes = mesh.adapt(values)
        yield time.perf_counter() - start, changes.cells_after


def in_c(library: ctypes.CDLL, path: Path, side: int) -> Timings:
    values, count = np.arange(side**3, dtype=float), ctypes.c_size_t(side**3)
    first = ctypes.c_void_p(values.ctypes.data)
    for _ in range(3):
        mesh, changes, cells = ctypes.c_void_p(), ctypes.c_void_p(), ctypes.c_size_t()
        library.polycleave_mesh_read(bytes(path), ctypes.byref(mesh))
        library.polycleave_field_set(mesh, b"q", 0, 10, first, count)
        start = time.perf_counter()
        library.polycleave_adapt(mesh, first, count, None, ctypes.byref(changes))
        seconds = time.perf_counter() - start
        library.polycleave_mesh_cell_count(mesh, ctypes.byref(cells))
        library.polycleave_free(changes)
        library.polycleave_free(mesh)
        yield seconds, cells.value


def main() -> int:
    program, library = built("--bench", "adapt"), ctypes.CDLL(built("--package", "polycleave-c"))
    print("| Cells | Rust, ms | C over Rust | Python over Rust |\n|---|---|---|---|")
    ratios = []
    for side in (10, 50):
        best = [float("inf")] * 3
        with tempfile.TemporaryDirectory() as folder:
            polycleave.box(side).write(path := Path(folder, "box.pcm"))
            for _ in range(ROUNDS):
                runs = [
                    min(in_rust(program, side)),
                    min(in_c(library, path, side)),
                    min(in_python(side)),
                ]
                if len({cells for _, cells in runs}) > 1:
                    sys.exit(f"the results differ: {runs}")
                best = [min(old, seconds) for old, (seconds, _) in zip(best, runs, strict=True)]
        ratios += [best[1] / best[0], best[2] / best[0]]
        print(f"| {side**3:,} | {1e3 * best[0]:.3g} | {ratios[-2]:.2f} | {ratios[-1]:.2f} |")
    return int(max(ratios) > 1.1)


if __name__ == "__main__":
    sys.exit(main())
