"""The methods of `Mesh` that name its cells, faces, points and patches."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _core
from ._arrays import Reals
from ._core import Mesh as Core
from ._surface import Surface


class Entities:
    _core: Core

    def global_ids(self, of: str = "cell") -> NDArray[np.uint64]:
        """An id for each `cell`, `face` or `point` that outlasts files and edits elsewhere.

        `parent` gives that of the cell that each cell was cut from. An imported cell gets its own.
        """
        return _core.global_ids(self._core, of)

    def rating_terms(self) -> Reals:
        """For each face, what its rating weighs: skew, aspect ratio, misalignment and planarity."""
        return _core.rating_terms(self._core).reshape(-1, 4)

    def patches_named(self, name: str) -> list[str]:
        """The patch of this name, or else those in this group, or else those that match this pattern."""
        names = list(self.boundaries())
        return [names[at] for at in _core.patches_named(self._core, name)]

    def boundaries(self) -> dict[str, str | None]:
        """What each patch is to a solver: a kind of `set_boundary`, `periodic`, or None if unknown."""
        return dict(_core.boundaries(self._core))

    def set_boundary(self, patch: str, kind: str) -> None:
        """Say what a patch is to a solver. Its type stays, and `.pcm` files and cases keep both.

        The kinds are inflow, outflow, pressure, wall, movingWall, dryWall, dryMovingWall, freeSurface,
        symmetry and farField.
        """
        _core.set_boundary(self._core, patch, kind)

    def surface_of(self, patch: str) -> Surface | None:
        """The surface that is attached to a patch."""
        core = _core.Surface.of(self._core, patch)
        return None if core is None else Surface(core)

    def add_zone(self, name: str, cells: str | ArrayLike) -> None:
        """Name a set of imported cells. Their children will belong to it too."""
        _core.add_zone(self._core, name, _arrays.choice("cells", cells, self._core.size()[0]))
