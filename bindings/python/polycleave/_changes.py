"""What edits report."""

from dataclasses import dataclass, field
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _core
from ._view import View


class Moved(TypedDict):
    """How many nodes `Mesh.improve` has moved, and the greatest distance."""

    nodes: int
    largest: float


class Cycle(TypedDict):
    """The cells that a cycle has left, those that it has split, and the families that it has merged."""

    cells: int
    split: int
    merged: int


@dataclass(frozen=True)
class Outcome:
    """What an edit has done, with the count of the cells that it refused for each reason.

    `over_limit` counts, for each measure, the faces that it left valid but over a default limit.
    """

    cells_before: int
    cells_after: int
    refused: dict[str, int]
    short_of_surface: int
    over_limit: dict[str, int] = field(default_factory=dict, kw_only=True)
    moved: Moved = field(default_factory=lambda: Moved(nodes=0, largest=0.0), kw_only=True)


def _cores(before: View, after: View) -> tuple[_core.View, _core.View]:
    if not isinstance(before, View) or not isinstance(after, View):
        raise TypeError("before and after must be views, from Mesh.view()")
    return before._core, after._core


@dataclass(frozen=True)
class Changes(Outcome):
    """The outcome of `Mesh.adapt`, which moves arrays from the view just before to that just after.

    It can do so only after one cycle with no `where`. Fields follow the mesh in any case.
    """

    _record: _core.Changes = field(repr=False)

    @property
    def cycles(self) -> list[Cycle]:
        """What each cycle has done. They end early once one changes nothing."""
        return [Cycle(cells=c, split=s, merged=m) for c, s, m in self._record.cycles]

    @property
    def time_step_factor(self) -> float | None:
        """`Mesh.thinnest_cell` after, over that before. None without `by` or `time_step=True`."""
        return self._record.time_step_factor

    def carry(
        self,
        before: View,
        after: View,
        values: ArrayLike,
        *,
        location: str = "cell",
        kind: str | None = None,
    ) -> NDArray[Any]:
        """The array on the new mesh, exactly as a field would have gone.

        Kinds are as for `Mesh.set_field`: `gas` or `gas_2d` keeps a conservative state positive.
        """
        kind, flat, components = _arrays.field("values", values, kind)
        carried = self._record.carry(*_cores(before, after), location, kind, flat, components)
        return _arrays.shaped(carried, kind, components)

    def map(
        self, before: View, after: View, *, location: str = "cell"
    ) -> tuple[NDArray[np.float64], NDArray[np.int64], NDArray[np.int64]]:
        """The first-order map from old to new, as `scipy.sparse.csr_array` takes it.

        It has weights, the old entries that they apply to, and where each new entry's start.
        """
        return self._record.map(*_cores(before, after), location)
