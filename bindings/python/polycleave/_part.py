"""A mesh that is distributed over MPI ranks."""

import functools
import inspect
import math
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NoReturn, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _core
from ._arrays import FilePath, Numbers
from ._errors import ArgumentError, warn
from ._files import writing
from ._mesh import Mesh
from ._ranks import Ranks

Method = TypeVar("Method", bound=Callable[..., Any])


def _collective(method: Method) -> Method:
    signature = inspect.signature(method)

    @functools.wraps(method)
    def call(self: "Part", *arguments: Any, **named: Any) -> Any:
        try:
            given = signature.bind(self, *arguments, **named)
        except TypeError as error:
            self._ranks.compare(f"{method.__name__} wrongly ({error})", {})
            raise
        given.apply_defaults()
        with self._together(method.__name__, given.arguments):
            return method(self, *arguments, **named)

    return cast(Method, call)


def _reading(
    time: float | None, fields: bool, history: bool, region: str | None, skip_bad_fields: bool
) -> "_core._Reading":
    return {
        "time": None if time is None else float(time),
        "fields": bool(fields),
        "history": bool(history),
        "region": None if region is None else str(region),
        "skip_bad_fields": bool(skip_bad_fields),
    }


def _whole(mesh: Mesh | None) -> _core.Mesh | None:
    if mesh is None:
        return None
    _arrays.expect("mesh", mesh, Mesh)
    if isinstance(mesh, Part):
        raise ArgumentError("the mesh is one rank's part already")
    return mesh._core


class Part(Mesh):
    """One rank's part of a distributed mesh. Make it with `read`, `scatter` or `join`.

    It is a `Mesh` of this rank's own cells, followed by ghosts: copies of other ranks' cells that
    touch them. So `view`, `cell_count`, `volume`, `info`, `measure`, `multigrid` and reading a field
    include the ghosts, and need no other rank.

    All ranks must together edit, set a field, evaluate an expression, or call `integral`, `quality`,
    `thinnest_cell` or `write`. These act on the whole mesh, and if one rank fails, all raise an error.
    Arrays for them may leave off the ghosts. An edit's `refused` and `over_limit` count this rank's
    share. Fields follow every edit, but there is no `Changes.carry`.

    A part works on one thread, or on as many as `set_threads` said before the first was made.
    """

    def __init__(self, core: _core.Mesh, ranks: Ranks) -> None:
        super().__init__(core)
        self._ranks = ranks

    def __repr__(self) -> str:
        ranks = self._ranks
        return f"<polycleave.Part {ranks.rank} of {ranks.size}, with {self.own_count} own cells>"

    @staticmethod
    def read(
        communicator: Any,
        path: FilePath,
        *,
        time: float | None = None,
        fields: bool = True,
        history: bool = True,
        region: str | None = None,
        skip_bad_fields: bool = False,
    ) -> "Part":
        """Read an OpenFOAM case that has a piece for each rank, or a .ppcm checkpoint of any number.

        `communicator` is one of mpi4py's, and must not be freed while the part is in use.
        """
        ranks = Ranks(communicator)
        with ranks.checking():
            name, options = (
                os.fspath(path),
                _reading(time, fields, history, region, skip_bad_fields),
            )
        ranks.compare("read", {"path": name, **options})
        core, warnings = _core.read_part(ranks, name, options)
        warn(warnings)
        return Part(core, ranks)

    @staticmethod
    def scatter(communicator: Any, mesh: Mesh | None) -> "Part":
        """Share out a copy of a mesh that one rank has. The others pass None."""
        ranks = Ranks(communicator)
        with ranks.checking():
            whole = _whole(mesh)
        return Part(_core.scatter(ranks, whole), ranks)

    @staticmethod
    def join(communicator: Any, mesh: Mesh | None, numbers: ArrayLike = ()) -> "Part":
        """Join the ranks' own meshes, by a global number for each of their points.

        A boundary face that two ranks have becomes an internal one. A rank with no cells passes None.
        """
        ranks = Ranks(communicator)
        with ranks.checking():
            own, given = _whole(mesh), _arrays.numbers("numbers", numbers, "iu")
            if given.ndim != 1 or (given < 0).any():
                raise ArgumentError("numbers must be one number for each point, 0 or more")
        return Part(_core.join(ranks, own, given.astype(np.uint64)), ranks)

    @contextmanager
    def _together(self, call: str, arguments: Mapping[str, object]) -> Iterator[None]:
        self._ranks.compare(call, arguments)
        with self._ranks.failing_all(functools.partial(_core.fail_all, self._core)):
            yield

    def _rows(self, given: object) -> int:
        own = self.own_count
        return own if hasattr(given, "__len__") and len(given) == own else self.cell_count

    @property
    def own_count(self) -> int:
        """How many of the cells are this rank's own. They come first."""
        return _core.own_count(self._core)

    def owners(self) -> Numbers:
        """The rank that owns each cell."""
        return _core.owners(self._core)

    def traffic(self) -> dict[str, int]:
        """The `messages` and `bytes` that this rank has sent, and the `collectives` of all ranks."""
        return dict(zip(["messages", "bytes", "collectives"], _core.traffic(self._core)))

    @_collective
    def total_count(self) -> int:
        """The number of cells of the whole mesh. All ranks ask together."""
        return _core.total_count(self._core)

    @_collective
    def imbalance(self) -> float:
        """The most cells on one rank, over the mean. All ranks ask together."""
        return _core.imbalance(self._core)

    @_collective
    def rebalance(self) -> bool:
        """If the imbalance is over 1.05, move cells with their history and fields, and return True."""
        return _core.rebalance(self._core)

    def exchange(self, values: ArrayLike) -> NDArray[np.float64]:
        """A copy of an array on the cells in which the ghosts have their owners' values.

        `values` may leave off the ghosts. All ranks call this together.
        """
        # Solvers call this in their inner loops, and it has no options to compare.
        with self._ranks.failing_all(functools.partial(_core.fail_all, self._core)):
            array, cells = _arrays.numbers("values", values), self.cell_count
            if array.ndim == 0 or len(array) not in (cells, self.own_count):
                raise ArgumentError(f"values has the shape {array.shape}, for {cells} cells")
            full = np.zeros((cells, *array.shape[1:]))
            full[: len(array)] = array
            found = _core.exchange(self._core, full.reshape(-1), math.prod(full.shape[1:]))
            return found.reshape(full.shape)

    set_field = _collective(Mesh.set_field)
    declare_gas = _collective(Mesh.declare_gas)
    integral = _collective(Mesh.integral)
    select = _collective(Mesh.select)
    quality = _collective(Mesh.quality)
    values = _collective(Mesh.values)
    derivatives = _collective(Mesh.derivatives)
    thinnest_cell = _collective(Mesh.thinnest_cell)
    attach_surface = _collective(Mesh.attach_surface)
    refine = _collective(Mesh.refine)
    coarsen = _collective(Mesh.coarsen)
    improve = _collective(Mesh.improve)
    adapt = _collective(Mesh.adapt)
    write = _collective(Mesh.write)

    def __reduce__(self) -> NoReturn:
        raise ArgumentError("a part cannot be pickled: write it to a .ppcm checkpoint")

    def to_pyvista(self) -> NoReturn:
        raise ArgumentError("to_pyvista needs the whole mesh: write the part to a .pvtu file")

    def to_meshio(self, *, patches: bool = False) -> NoReturn:
        raise ArgumentError("to_meshio needs the whole mesh, not one rank's part")


def decompose(
    mesh: Mesh,
    pieces: int,
    path: FilePath,
    *,
    force: bool = False,
    ascii: bool = False,
    gzip: bool = False,
) -> None:
    """Write a mesh in so many pieces, as `Part.write` would on as many ranks. This needs no MPI."""
    _arrays.expect("mesh", mesh, Mesh)
    count = _arrays.count("pieces", pieces)
    warn(_core.decompose(mesh._core, count, path, writing(force, ascii, gzip)))


def reconstruct(
    path: FilePath,
    *,
    time: float | None = None,
    fields: bool = True,
    history: bool = True,
    region: str | None = None,
    skip_bad_fields: bool = False,
) -> Mesh:
    """Read a decomposed case or a checkpoint as one mesh. This needs no MPI."""
    options = _reading(time, fields, history, region, skip_bad_fields)
    core, warnings = _core.reconstruct(_arrays.existing(path), options)
    warn(warnings)
    return Mesh(core)
