"""Lift and drag of the NACA 0012 in SU2, by cycle of adaptation and by uniform level.

    python3 benches/su2.py FOLDER [--levels N] [BUDGET...]

FOLDER is a new one, and keeps the meshes. SU2_CFD must be on the path. The second level takes
several minutes.
"""

import argparse
import csv
import os
import re
import shutil
import subprocess
from pathlib import Path

from runs import BINARY, ENVIRONMENT, ROOT, SHARED

MESH = SHARED / "meshes/public/su2/mesh_NACA0012_inv.su2"
EXAMPLE = ROOT / "examples/su2"


def run(folder: Path, *command: object) -> str:
    environment = {**ENVIRONMENT, "PATH": f"{Path(BINARY).parent}:{os.environ['PATH']}"}
    words = list(map(str, command))
    return subprocess.check_output(words, cwd=folder, env=environment, text=True)


def row(name: str, log: str, history: Path) -> str:
    cells = re.findall(r"(\d+) volume elements", log)[0]
    with history.open() as file:
        names, *steps = csv.reader(file)
    last = {key.strip(' "'): float(value) for key, value in zip(names, steps[-1], strict=True)}
    return f"| {name} | {int(cells):,} | {len(steps):,} | {last['CL']:.4f} | {last['CD']:.6f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("budgets", nargs="*", default=[16000, 24000, 32000])
    parser.add_argument("--levels", type=int, default=2)
    arguments = parser.parse_args()
    folder = arguments.folder.resolve()
    folder.mkdir()
    print("| Mesh | Cells | Iterations | Lift | Drag |\n|---|---|---|---|---|")
    run(folder, EXAMPLE / "adapt.sh", MESH, "adapted", *arguments.budgets)
    for cycle in range(len(arguments.budgets) + 1):
        log, history = folder / f"adapted/log.{cycle}", folder / f"adapted/history.{cycle}.csv"
        print(row(f"Cycle {cycle}" if cycle else "Imported", log.read_text(), history), flush=True)
    for level in range(1, arguments.levels + 1):
        case = folder / f"level{level}"
        case.mkdir()
        shutil.copy(EXAMPLE / "naca0012.cfg", case)
        flags = ["--levels", level, "--surface", "airfoil=fit"]
        run(case, BINARY, "refine", MESH, "-o", "mesh.su2", *flags)
        log_text = run(case, "SU2_CFD", "naca0012.cfg")
        print(row(f"Uniform level {level}", log_text, case / "history.csv"), flush=True)


if __name__ == "__main__":
    main()
