"""Draws the meshes in the guide. It needs NumPy and Matplotlib.

python3 benches/pictures.py front docs/front.png
python3 benches/pictures.py step docs/step.png CASE    after examples/forward_step.sh
python3 benches/pictures.py naca docs/naca.png MESH    after examples/su2/adapt.sh
"""

import argparse
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from fronts import FRONTS, adapt, numbers, polycleave
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection


def draw(axes: Axes, mesh: Path, title: str) -> None:
    """The edges of a 2D mesh in any format, as its file has them."""
    with tempfile.TemporaryDirectory() as scratch:
        case = Path(scratch) / "case"
        said = polycleave("convert", mesh, "-o", case, "--ascii", "--ignore-history", "--no-fields")
        points, words = numbers(case, "points").reshape(-1, 3), numbers(case, "faces").astype(int)
    edges: set[tuple[int, int]] = set()
    at = 0
    while at < len(words):
        ring = words[at + 1 : at + 1 + words[at]].tolist()
        edges |= {(min(pair), max(pair)) for pair in zip(ring, ring[1:] + ring[:1], strict=True)}
        at += len(ring) + 1
    ends = points[np.array(sorted(edges))]
    ends = ends[(ends[:, :, 2] == points[:, 2].min()).all(axis=1), :, :2]
    axes.add_collection(LineCollection(list(ends), linewidths=0.3, colors="#1f3a5f"))
    axes.margins(0.005)
    axes.autoscale()
    axes.set_aspect(1)
    axes.set_title(f"{title}: {said['cells']:,} cells", fontsize=10)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", choices=["front", "step", "naca"])
    parser.add_argument("output", type=Path)
    parser.add_argument("mesh", type=Path, nargs="?")
    arguments = parser.parse_args()
    if arguments.picture == "front":
        figure, rows = plt.subplots(2, figsize=(10, 5.6), layout="constrained")
        with tempfile.TemporaryDirectory() as scratch:
            front, box, out = FRONTS[1], Path(scratch) / "box", Path(scratch) / "out"
            polycleave("generate", "box", "--cells", *front.grid, "-o", box)
            for axes, flags in zip(rows, [[], ["--directional"]], strict=True):
                adapt(box, out, front.formula("xyz"), front.budget, *flags)
                draw(axes, out, "Directional cuts" if flags else "Whole levels")
                axes.set_ylim(0.375, 0.625)
    elif arguments.picture == "naca":
        figure, axes = plt.subplots(figsize=(10, 7.2), layout="constrained")
        draw(axes, arguments.mesh, "Mach 0.8 at 1.25°, after three cycles")
        axes.set(xlim=(-0.3, 1.4), ylim=(-0.35, 0.85))
    else:
        figure, axes = plt.subplots(figsize=(10, 3.7), layout="constrained")
        draw(axes, arguments.mesh, "Mach 3 over a step, at the end")
    figure.savefig(arguments.output, dpi=120)


if __name__ == "__main__":
    main()
