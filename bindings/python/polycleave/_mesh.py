"""The mesh and its edits."""

import json
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _core, _meshio, _signals
from ._arrays import Choice, FilePath, count, optional_count
from ._changes import Changes, Outcome
from ._entities import Entities
from ._errors import ArgumentError, warn
from ._fields import Fields
from ._multigrid import Level
from ._single import SingleEdits
from ._surface import Surface
from ._view import View


def _at_most_one(**given: object) -> None:
    names = [name for name, value in given.items() if value is not None]
    if len(names) > 1:
        raise ArgumentError(f"give only one of {' and '.join(names)}")


def _none_with(what: str, **given: bool) -> None:
    if names := [name for name, is_given in given.items() if is_given]:
        raise ArgumentError(f"{' and '.join(names)} cannot go with {what}")


def _steps(levels: int | None, cuts: int | None) -> int:
    _at_most_one(levels=levels, cuts=cuts)
    return count("levels", 1 if levels is None else levels) if cuts is None else count("cuts", cuts)


def _limits(
    angle: float | None, skewness: float | None, quality_dict: FilePath | None
) -> list[float | None]:
    """The limits on non-orthogonality, on skewness, and on skewness at the boundary."""
    limits: list[float | None] = [None, None, None]
    if quality_dict is not None:
        limits, warnings = _core.read_quality_dict(_arrays.existing(quality_dict))
        warn(warnings)
    if angle is not None:
        limits[0] = angle
    if skewness is not None:
        limits[1:] = [skewness, None]
    return limits


def _weights(given: Sequence[float] | None) -> list[float] | None:
    if given is not None and np.shape(given) != (4,):
        raise ArgumentError("weights are four: of skew, aspect ratio, misalignment and planarity")
    return None if given is None else list(given)


def _order(view: View | None) -> _core.View | None:
    if view is None:
        return None
    _arrays.expect("view", view, View)
    return view._core


def _from_bytes(stored: bytes) -> "Mesh":
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mesh.pcm").write_bytes(stored)
        return Mesh(_core.read(Path(folder, "mesh.pcm"), None, True, True)[0])


class Mesh(SingleEdits, Entities):
    """A finite-volume mesh, with its history and its fields. Edits change it in place.

    Get one from `read`, `box`, `from_cells`, `from_faces`, `from_pyvista` or `from_meshio`. Where a
    method takes cells, give a condition such as "x < 0.5", a mask, or the cells' numbers.

    Every edit takes hard limits, and refuses the cells that would break them:
    `max_non_orthogonality` in degrees, `max_skewness`, and for those not given, OpenFOAM's
    meshQualityDict as `quality_dict`. By default the limits follow from the imported cells.

    Set `as_elements` on a mesh that will go to SU2 or Gmsh. Edits then keep standard shapes, and
    leave the faces of cells with hanging nodes to `write`, which takes the same limits.
    """

    as_elements: bool = False

    def __init__(self, core: _core.Mesh) -> None:
        if not isinstance(core, _core.Mesh):
            raise TypeError("make a Mesh with polycleave.read, box, from_cells or from_faces")
        self._core = core

    def __repr__(self) -> str:
        return f"<polycleave.Mesh of {self.cell_count} cells in {self.dimension}D>"

    def __reduce__(self) -> tuple[Any, tuple[bytes]]:
        with tempfile.TemporaryDirectory() as folder:
            self.write(Path(folder, "mesh.pcm"))
            return _from_bytes, (Path(folder, "mesh.pcm").read_bytes(),)

    def copy(self) -> "Mesh":
        twin = Mesh(self._core.copy())
        twin.as_elements = self.as_elements
        return twin

    def dual(self) -> "Mesh":
        """The mesh that has a cell round each point of this one. Concave edges may spoil it: `check`."""
        return Mesh(_core.dual(self._core))

    def _together(self, call: str, arguments: Mapping[str, object]) -> AbstractContextManager[None]:
        """Surrounds a call that all ranks of a `Part` make."""
        return nullcontext()

    def _rows(self, given: object) -> int:
        """How many rows an array on the cells must have."""
        return self.cell_count

    def _cells(self, **choices: Choice) -> list[str | _arrays.Indices | None]:
        return [_arrays.choice(name, cells, self._rows(cells)) for name, cells in choices.items()]

    @property
    def cell_count(self) -> int:
        return self._core.size()[0]

    @property
    def dimension(self) -> int:
        return self._core.size()[1]

    @property
    def volume(self) -> float:
        """The total volume, or area for a mesh of polygons."""
        return self._core.volume()

    @property
    def fields(self) -> Fields:
        """The arrays that follow the mesh through every edit, in the order of `view`."""
        return Fields(self._core, self.set_field)

    def set_field(
        self,
        name: str,
        values: ArrayLike,
        *,
        location: str = "cell",
        kind: str | None = None,
        patch: str | None = None,
        view: View | None = None,
    ) -> None:
        """Add or replace a field on each cell, face or point, or on the faces of one patch.

        The kind follows from the shape: (n,) scalar, (n, 3) vector, (n, 6) symmetric_tensor and
        (n, 9) tensor. (n, 2) is a vector that gains a z of 0, and any other (n, k) an array. One
        column of integers is a label, which is never averaged. Name a flux as such, and likewise
        an array of 2, 3, 6 or 9 plain scalars.

        The kind gas has columns of density, momentum in x, y and z, total energy and anything
        further; gas_2d has no z. Edits keep their density and internal energy positive.

        Give the `view` if the values are in the order of one that was taken for the cache.
        """
        given = _arrays.field(f"field {name!r}", values, kind)
        self._core.set_field(name, (location, patch), *given, _order(view))

    def field(self, name: str, view: View | None = None) -> NDArray[Any]:
        """A copy of a field that may be changed, in the order of `view` if one is given."""
        values = self._core.field(name, _order(view))
        return _arrays.shaped(values, self.fields.kind(name), self._core.components(name))

    def declare_gas(self, density: str, momentum: str | Sequence[str], energy: str) -> None:
        """Have edits keep these fields positive together, as they do one field of the kind gas.

        `momentum` names a vector, or two or three scalars. `energy` includes the kinetic energy.
        """
        parts = [momentum] if isinstance(momentum, str) else list(momentum)
        self._core.declare_gas(density, parts, energy)

    def integral(self, name: str) -> float | NDArray[np.float64]:
        """A field's sum, weighted by volume or area. For a flux, the net outflow."""
        sums = self._core.integral(name)
        return sums[0] if len(sums) == 1 else np.array(sums)

    def view(self, *, for_cache: bool = False) -> View:
        """The mesh as it is now, as arrays.

        `for_cache` numbers the cells so that neighbours lie near each other in memory. All other
        methods keep the usual numbers, so pass such a view to `field` and `set_field`.
        """
        return View(self._core.view(for_cache))

    def is_shown_by(self, view: View) -> bool:
        """Whether a view is of this mesh as it is now."""
        _arrays.expect("view", view, View)
        return self._core.is_shown_by(view._core)

    def multigrid(self, view: View | None = None) -> list[Level]:
        """The coarser meshes under a current view, finest first. The last is the imported mesh.

        A mesh that was never refined has none.
        """
        view = self.view() if view is None else view
        _arrays.expect("view", view, View)
        return [Level(core, view) for core in _core.levels(self._core, view._core)]

    def select(self, condition: str) -> NDArray[np.bool_]:
        """For each cell, whether a condition holds."""
        return self._core.select(condition)

    def info(self) -> dict[str, Any]:
        """Counts, patches, zones and fields, as `polycleave info --json` gives them."""
        return dict(json.loads(self._core.info()))

    def check(self) -> list[str]:
        """What is wrong with the mesh, by checkMesh's tests: nothing, if it is valid."""
        return self._core.check()

    def quality(
        self,
        limit: float | None = None,
        *,
        html: FilePath | None = None,
        force: bool = False,
        weights: Sequence[float] | None = None,
    ) -> dict[str, Any]:
        """Statistics as `polycleave quality --json` gives them. `html` also writes the report.

        `weights` are the rating's, of skew, aspect ratio, misalignment and planarity.
        """
        return dict(json.loads(self._core.quality(limit, html, force, _weights(weights))))

    def measure(self, name: str, *, weights: Sequence[float] | None = None) -> NDArray[np.float64]:
        """Each cell's `level`, or one measure of quality such as `skewness` or `rating`."""
        return self._core.measure(name, _weights(weights))

    def values(self, expression: str) -> NDArray[np.float64]:
        """Each cell's value of an expression, such as "mag(U)" or "tanh(50*(y - 0.5))"."""
        return self._core.values(expression)

    def derivatives(self, expression: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """An expression's gradients (n, 3) and Hessians (n, 3, 3) at the cells' centres.

        They come from a fit that is exact for a quadratic, on any cells and at boundaries.
        """
        numbers = self._core.derivatives(expression).reshape(-1, 9)
        return numbers[:, :3].copy(), numbers[:, [[3, 4, 5], [4, 6, 7], [5, 7, 8]]]

    def thinnest_cell(self) -> float:
        """The least thickness of any cell, which an explicit solver's time step must follow."""
        return self._core.thinnest_cell()

    def attach_surface(
        self,
        patch: str,
        path: FilePath | None = None,
        *,
        tolerance: float | None = None,
        surface: Surface | None = None,
    ) -> None:
        """Put the patch's new nodes on the surface in a file, or on one fitted through its nodes.

        `patch` may be a group or a regular expression. `tolerance` is how far from the surface its
        nodes may be: by default, about a third of a face. Or give one patch a `surface` of your own.
        """
        if surface is None:
            return self._core.attach_surface(patch, path, tolerance)
        _none_with("a surface", path=path is not None, tolerance=tolerance is not None)
        _arrays.expect("surface", surface, Surface)
        return surface._core.attach(self._core, patch)

    def refine(
        self,
        levels: int | None = None,
        *,
        cuts: int | None = None,
        where: Choice = None,
        protect: Choice = None,
        direction: ArrayLike | None = None,
        buffer: int = 0,
        max_cells: int | None = None,
        layers: str = "both",
        grade: bool = True,
        move_nodes: bool = True,
        max_non_orthogonality: float | None = None,
        max_skewness: float | None = None,
        quality_dict: FilePath | None = None,
    ) -> Outcome:
        """Halve the size of cells `levels` times, by default once, or cut them in two `cuts` times.

        A condition is judged afresh at each step; the children of numbered cells stay chosen.
        `buffer` makes so many layers of neighbours as fine.

        With a `direction`, each of the `cuts` makes cells shorter that way. With one for each cell
        there is a single cut, and a cell whose direction is zero is not chosen.
        """
        steps, buffer = _steps(levels, cuts), count("buffer", buffer)
        one, each = _signals.directions(direction, self._rows(direction))
        if direction is not None:
            _none_with("a direction", levels=levels is not None, layers=layers != "both")
        if each is not None:
            _none_with("a direction for each cell", cuts=steps != 1, buffer=buffer > 0)
        cutting = (
            cuts is not None,
            optional_count("max_cells", max_cells),
            layers,
            grade,
            move_nodes,
        )
        limits = _limits(max_non_orthogonality, max_skewness, quality_dict), self.as_elements
        cells = self._cells(where=where, protect=protect)
        return self._outcome(self._core.refine(steps, cells, cutting, limits, (buffer, one, each)))

    def _outcome(self, report: tuple[int, int, dict[str, int], int]) -> Outcome:
        return Outcome(*report, **self._core.details_of_last_edit())

    def coarsen(
        self,
        levels: int | None = None,
        *,
        cuts: int | None = None,
        all: bool = False,
        where: Choice = None,
        max_non_orthogonality: float | None = None,
        max_skewness: float | None = None,
        quality_dict: FilePath | None = None,
    ) -> Outcome:
        """Undo levels, by default one, or cuts, or `all`. A family merges if all its cells are chosen."""
        _at_most_one(levels=levels, cuts=cuts, all=all or None)
        steps = None if all else _steps(levels, cuts)
        limits = _limits(max_non_orthogonality, max_skewness, quality_dict), self.as_elements
        (only,) = self._cells(where=where)
        return self._outcome(self._core.coarsen(steps, cuts is not None, only, limits))

    def improve(
        self,
        limit: float | None = None,
        *,
        split: bool = True,
        max_cells: int | None = None,
        protect: Choice = None,
        where: Choice = None,
        max_move: float | None = None,
        weights: Sequence[float] | None = None,
        max_non_orthogonality: float | None = None,
        max_skewness: float | None = None,
        quality_dict: FilePath | None = None,
    ) -> Outcome:
        """Move nodes, and split cells, where the rating is above the limit.

        Only the nodes of the cells in `where` move, and none further than `max_move`.
        """
        limits = _limits(max_non_orthogonality, max_skewness, quality_dict), self.as_elements
        most = optional_count("max_cells", max_cells)
        only, kept = self._cells(where=where, protect=protect)
        bounds = only, max_move, limits
        return self._outcome(
            self._core.improve(limit, split, most, kept, bounds, _weights(weights))
        )

    def adapt(
        self,
        indicator: str | ArrayLike | None = None,
        *,
        by: str | Sequence[str] | None = None,
        norm: float | None = None,
        cycles: int = 1,
        where: Choice = None,
        directional: bool = False,
        direction: ArrayLike | None = None,
        metric: ArrayLike | None = None,
        time_step: bool = False,
        gradient: bool = False,
        fractions: tuple[float, float] | None = None,
        thresholds: tuple[float, float] | None = None,
        budget: int | None = None,
        refine: Choice = None,
        coarsen: Choice = None,
        protect: Choice = None,
        buffer: int = 0,
        min_level: int = 0,
        max_level: int | None = None,
        max_cells: int | None = None,
        cut: bool = False,
        layers: str = "both",
        grade: bool = True,
        move_nodes: bool = True,
        max_non_orthogonality: float | None = None,
        max_skewness: float | None = None,
        quality_dict: FilePath | None = None,
    ) -> Changes:
        """Merge and split cells by one level, or one `cut`, and take the fields along.

        Give one of these:

        - The cells to `refine` and `coarsen`.
        - An `indicator`: a value for each cell, or a field's name for its jumps or its `gradient`.
        - One or several expressions to estimate the error `by`. `indicator` is then "jump" (the
          default), "gradient" or "hessian", and `norm` runs from 1 for the mean error to infinity
          for the largest. Each of the `cycles` estimates afresh, and marks only cells in `where`.
        - A `metric` for each cell, in which edges should have the length 1: (n, 6) or (n, 3, 3),
          and in 2D also (n, 3) as xx, xy and yy, or (n, 2, 2). Its only rule is a budget.

        One rule picks the cells: `fractions` to split and to merge (by default 0.1 and 0.3),
        `thresholds` to split above and merge below, or a `budget` of cells. `buffer` makes so many
        layers of neighbours as fine.

        `directional` gives each cell the one cut that lowers its error most. Or give the
        `direction` in which cells should get shorter: one vector, or with an array as indicator one
        for each cell. `time_step` asks for the result's `time_step_factor`, which `by` always gives.
        """
        marks = coarsen if refine is None else refine
        _at_most_one(fractions=fractions, thresholds=thresholds, budget=budget, marks=marks)
        signal = indicator if by is None else by
        if sum(given is not None for given in (signal, metric, marks)) != 1:
            raise ArgumentError(
                "give either an indicator, by, a metric, or the cells to refine and coarsen"
            )
        _at_most_one(metric=metric, fractions=fractions, thresholds=thresholds)
        _at_most_one(metric=metric, direction=direction)
        estimate, cycles = None, count("cycles", cycles)
        if by is None:
            unused = {"norm": norm is not None, "cycles": cycles != 1, "where": where is not None}
            _none_with("anything but by", **unused)
        else:
            _none_with('by: give indicator="gradient"', gradient=gradient)
            estimate = (
                *_signals.estimate(by, indicator),
                norm,
                cycles,
                self._cells(where=where)[0],
            )
        values, field = _signals.indicator(indicator if by is None else None)
        one, each = _signals.directions(direction, self._rows(direction))
        if each is not None and values is None:
            raise ArgumentError("a direction for each cell needs an array as the indicator")
        limits = _limits(max_non_orthogonality, max_skewness, quality_dict), self.as_elements
        record, report = self._core.adapt(
            (values, field, gradient),
            _signals.rule(fractions, thresholds, budget),
            self._cells(refine=refine, coarsen=coarsen, protect=protect),
            (
                count("buffer", buffer),
                count("min_level", min_level),
                optional_count("max_level", max_level),
            ),
            (cut, optional_count("max_cells", max_cells), layers, grade, move_nodes),
            limits,
            {
                "by": estimate,
                "directional": directional,
                "direction": one,
                "directions": each,
                "metric": _signals.metric(metric, self._rows(metric), self.dimension),
                "time_step": time_step,
            },
        )
        warn(record.warnings)
        return Changes(*report, **self._core.details_of_last_edit(), _record=record)

    def write(
        self,
        path: FilePath,
        *,
        format: str | None = None,
        force: bool = False,
        ascii: bool = False,
        gzip: bool = False,
        binary: bool = False,
        no_gzip: bool = False,
        old_prisms: bool = False,
        flat: bool = False,
        history: bool = True,
        solution: FilePath | None = None,
        max_non_orthogonality: float | None = None,
        max_skewness: float | None = None,
        quality_dict: FilePath | None = None,
    ) -> None:
        """Write in the format of the extension, or with none as an OpenFOAM case.

        A case follows its writeFormat and writeCompression, unless one of the four flags is set.
        A refined mesh gets its history beside it, unless `history` is false. `solution` names an
        SU2 restart file to write too, of the fields on the points. The limits are for the elements
        that close hanging nodes in a format with no polyhedra.

        For VTK files, `old_prisms` gives prisms the order of nodes that VTK 9.3 and meshio expect, and
        `flat` writes a mesh that is one cell thick as polygons.
        """
        limits = _limits(max_non_orthogonality, max_skewness, quality_dict), self.as_elements
        flags = [force, ascii, gzip, binary, no_gzip]
        warn(self._core.write(path, format, flags, (history, solution), limits, (old_prisms, flat)))

    def to_pyvista(self) -> Any:
        """A `pyvista.UnstructuredGrid`, with the fields, and the patches and zones as field data."""
        import pyvista

        with tempfile.TemporaryDirectory() as folder:
            warn(self._core.write(Path(folder, "mesh.vtu"), None, [False] * 5, (False, None)))
            return pyvista.read(Path(folder, "mesh.vtu"))

    def to_meshio(self, *, patches: bool = False) -> Any:
        """A `meshio.Mesh` with the fields. `patches` adds the boundary's faces, as cell sets."""
        warn(
            f"field {name!r} is dropped: meshio has no data on faces"
            for name in self.fields
            if self.fields.location(name) == "face"
        )
        zones = [zone["name"] for zone in self.info()["zones"] if zone["kind"] == "cell"]
        masks = {name: self.select(f'zone("{name}")') for name in zones}
        return _meshio.export(self.view(), self.fields, masks, patches)
