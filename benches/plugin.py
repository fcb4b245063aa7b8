"""Times polycleaveFvMesh beside dynamicRefineFvMesh, in interFoam on damBreakWithObstacle.

    python3 benches/plugin.py FOLDER [--end 0.1] [--ranks 1]

FOLDER is a new one, and keeps both cases with their logs. POLYCLEAVE_FOAM is as for tutorials.py.
"""

import argparse
import re
import time
from pathlib import Path

import tutorials
from runs import ROOT, write_foam

CLASSES = {
    "dynamicRefineFvMesh": "",
    "polycleaveFvMesh": "dynamicFvMesh polycleaveFvMesh; dynamicFvMeshLibs (polycleaveFvMesh);",
}


def numbers(pattern: str, text: str) -> list[float]:
    return [float(word) for word in re.findall(pattern, text)]


def timed_log(case: Path, ranks: int) -> str:
    """The solver's log, with the time at which each line came before it."""
    stamp = 'while IFS= read -r line; do echo "$EPOCHREALTIME $line"; done'
    solver = tutorials.on_ranks("interFoam", ranks)
    tutorials.foam(case, f"set -o pipefail; {solver} | {stamp} >log", timeout=7200)
    return (case / "log").read_text()


def update_seconds(log: str) -> float:
    """From the start of each time step's loop to the mesh class's last line in it."""
    pattern = r"(?m)^(\S+) (?:PIMPLE: iteration 1|Selected|Refined|Unrefined|polycleaveFvMesh:)"
    steps = [numbers(pattern, step) for step in log.split(" Time = ")[1:]]
    return sum(stamps[-1] - stamps[0] for stamps in steps)


def row(name: str, case: Path, end: float, ranks: int) -> tuple[str, float, float]:
    tutorials.prepare("multiphase/interFoam/laminar/damBreakWithObstacle", case)
    with (case / "constant/dynamicMeshDict").open("a") as file:
        file.write(CLASSES[name])
    with (case / "system/controlDict").open("a") as file:
        file.write(f"endTime {end}; writeInterval {end}; writePrecision 15;\n#remove functions\n")
    if ranks > 1:
        entries = f"numberOfSubdomains {ranks}; method scotch;"
        write_foam(case / "system/decomposeParDict", "dictionary", entries)
        tutorials.foam(case, "decomposePar")
    start = time.perf_counter()
    log = timed_log(case, ranks)
    whole, updates = time.perf_counter() - start, update_seconds(log)
    cells = numbers(r"(?:efined from|polycleaveFvMesh:) \d+ to (\d+) cells", log)
    water = numbers(r"Phase-1 volume fraction = (\S+)", log)
    steps = len(re.findall(r" Time = ", log))
    said = tutorials.foam(case, tutorials.on_ranks("checkMesh -latestTime", ranks)).stdout
    angle = numbers(r"non-orthogonality Max: (\S+)", said)[-1]
    columns = [name, steps, f"{cells[-1]:,.0f}", f"{updates / steps:.3f} s", f"{whole:.0f} s"]
    columns += [f"{(max(water) - min(water)) / water[0]:.0e}", f"{angle:.0f}°"]
    return f"| {' | '.join(map(str, columns))} |", updates / steps, whole


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--end", type=float, default=0.1)
    parser.add_argument("--ranks", type=int, default=1)
    given = parser.parse_args()
    given.folder.mkdir(parents=True)
    library = ROOT / "target/openfoam/release"
    tutorials.foam(ROOT, f"FOAM_USER_LIBBIN={library} bindings/openfoam/Allwmake", timeout=3600)
    tutorials.ENVIRONMENT["LD_LIBRARY_PATH"] = str(library)
    stock, ours = (row(name, given.folder / name, given.end, given.ranks) for name in CLASSES)
    print(
        "| Class | Steps | Cells at the end | An update | The run | Drift of water | Worst face |"
    )
    print("|---" * 7 + "|", stock[0], ours[0], sep="\n")
    print(f"An update takes {ours[1] / stock[1]:.2f} of the time.")
    print(f"The run is {stock[2] / ours[2]:.2f} times as fast.")


if __name__ == "__main__":
    main()
