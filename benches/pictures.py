"""Draws the pictures of the manual. It needs Matplotlib and the Python package.

    python3 benches/pictures.py NAME [MESH...]

That writes docs/pictures/NAME.png. The meshes are those that the task pages leave behind:

    cuts, measures, front    none
    refined                  step fine
    drop                     drop
    step                     the case of a whole run of examples/forward_step.sh
    naca                     wing/mesh.su2
    repair                   data/distorted.su2 mended.su2 smooth.su2
"""

import argparse
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import polycleave
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from PIL import Image
from polycleave import Mesh

INK, ACCENT = "#1f3a5f", "#c2410c"
FOLDER = Path(__file__).resolve().parents[1] / "docs/pictures"


def through(mesh: Mesh, name: str) -> Mesh:
    """The polygons that a file of this name gets."""
    with tempfile.TemporaryDirectory() as scratch:
        mesh.write(Path(scratch, name), flat=True, history=False)
        return polycleave.read(Path(scratch, name))


def read(path: Path, time: float | None = None) -> Mesh:
    return through(polycleave.read(path, history=False, time=time), "flat.vtu")


def draw(axes: Axes, mesh: Mesh, title: str, width: float = 0.3, **style: Any) -> PolyCollection:
    view = mesh.view()
    style = style or {"facecolors": "none"}
    cells = PolyCollection([view.points[c, :2] for c in view.cells], ec=INK, lw=width, **style)
    axes.add_collection(cells)
    axes.margins(0.01)
    axes.autoscale()
    axes.set_aspect(1)
    axes.set_title(title.format(cells=f"{mesh.cell_count:,} cells"), fontsize=10)
    return cells


def panels(rows: int, columns: int, size: tuple[float, float]) -> list[Axes]:
    return list(
        plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False)[1].flat
    )


def cuts() -> None:
    cut, level = polycleave.box((2, 1), max=(2, 1)), polycleave.box((2, 1), max=(2, 1))
    cut.split(0, normal=(1, 0))
    level.refine(where=[0])
    meshes = [cut, level, level, through(level, "elements.su2")]
    titles = ["One cut", "One level", "A hanging node makes a pentagon", "As standard elements"]
    for axes, mesh, title in zip(panels(1, 4, (10, 1.7)), meshes, titles, strict=True):
        is_shaded = (mesh.view().centres[:, 0] < 1) == title.startswith("One")
        draw(axes, mesh, title, 1.2, facecolors=np.where(is_shaded, "#dbe7f5", "white"))
        if not title.startswith("One"):
            axes.plot(1, 0.5, "o", color=ACCENT)
        axes.axis("off")


def measures() -> None:
    shapes: list[tuple[list[tuple[float, float]], float]] = [
        ([(0.7, 0), (1.3, 1)], 0.0),
        ([(1, 0), (1, 1)], 0.9),
    ]
    for axes, (face, lift) in zip(panels(1, 2, (8, 2.9)), shapes, strict=True):
        points = [(0.0, lift), face[0], (2, lift), (2, 1 + lift), face[1], (0, 1 + lift)]
        mesh = polycleave.from_cells(points, [[0, 1, 4, 5], [1, 2, 3, 4]])
        view = mesh.view()
        centre, line = view.face_centres[0, :2], view.centres[:, :2]
        name = "skewness" if lift else "non_orthogonality"
        value = mesh.quality()[name]["max"]
        title = (
            "Skewness: the line misses the face's centre"
            if lift
            else f"Non-orthogonality of {value:.0f}°"
        )
        draw(axes, mesh, title, 1.2, facecolors="#dbe7f5")
        axes.plot(*line.T, "o--", color=INK)
        if lift:
            axes.plot([1, 1], [centre[1], line[:, 1].mean()], color=ACCENT, lw=4)
        else:
            x, y = centre + 0.45 * view.areas[0, :2] / np.linalg.norm(view.areas[0])
            axes.annotate(
                "",
                (x, y),
                (centre[0], centre[1]),
                arrowprops={"arrowstyle": "->", "color": ACCENT, "lw": 2},
            )
            axes.text(x, y, " normal", color=ACCENT, va="top")
        axes.plot(*centre, "o", color=ACCENT)
        axes.axis("off")


def front() -> None:
    formula = "tanh(50*(y - 0.5 - 0.03*sin(2*pi*x)))"
    for axes, directional in zip(panels(2, 1, (10, 5.6)), [False, True], strict=True):
        mesh = polycleave.box((16, 16))
        options: dict[str, Any] = {"budget": 2400, "cycles": 20, "max_non_orthogonality": 70}
        mesh.adapt("hessian", by=formula, directional=directional, **options)
        draw(axes, mesh, ("Directional cuts" if directional else "Whole levels") + ": {cells}")
        axes.set_ylim(0.375, 0.625)


def refined(before: Path, after: Path) -> None:
    titles = ["Before: {cells}", "After: {cells}"]
    for axes, path, title in zip(panels(2, 1, (10, 6.2)), [before, after], titles, strict=True):
        draw(axes, read(path), title, 0.2)
        axes.set(xlim=(-0.01, 0.14), ylim=(-0.026, 0.014))


def drop(case: Path) -> None:
    for axes, time in zip(panels(1, 3, (10, 3.6)), [0.05, 0.3, 0.4], strict=True):
        mesh = read(case, time)
        water = {"array": mesh.fields["alpha.water"], "cmap": "Blues", "clim": (0, 2)}
        draw(axes, mesh, f"{time} s: {{cells}}", 0.15, **water)
        axes.axis("off")


def step(case: Path) -> None:
    draw(panels(1, 1, (10, 3.7))[0], read(case), "Mach 3 over a step, at the end: {cells}")


def naca(mesh: Path) -> None:
    (axes,) = panels(1, 1, (9, 6.4))
    draw(axes, read(mesh), "Mach 0.8 at 1.25°, after three cycles: {cells}")
    axes.set(xlim=(-0.3, 1.4), ylim=(-0.35, 0.8))


def repair(*paths: Path) -> None:
    row, titles = panels(1, 3, (10, 3.4)), ["As it was", "improve", "improve --limit 0.2"]
    for axes, path, title in zip(row, paths, titles, strict=True):
        mesh = polycleave.read(path)
        cells = draw(
            axes, mesh, title, 0.5, array=mesh.measure("rating"), cmap="Oranges", clim=(0, 1.6)
        )
        axes.axis("off")
    plt.colorbar(cells, ax=row, label="rating", extend="max", shrink=0.85)


def main() -> None:
    all_: list[Callable[..., None]] = [cuts, measures, front, refined, drop, step, naca, repair]
    pictures = {each.__name__: each for each in all_}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("name", choices=pictures)
    parser.add_argument("meshes", type=Path, nargs="*")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", polycleave.MeshWarning)
    pictures[arguments.name](*arguments.meshes)
    path = FOLDER / f"{arguments.name}.png"
    plt.savefig(path, dpi=110)
    # A palette makes the file a third as large.
    Image.open(path).convert("RGB").quantize(128, dither=Image.Dither.NONE).save(
        path, optimize=True
    )


if __name__ == "__main__":
    main()
