"""The coarser meshes in a mesh's history."""

import math

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _core
from ._arrays import Numbers, Reals
from ._errors import ArgumentError
from ._view import CyclicLinks, Patch, View, cyclic_links


class Level:
    """One coarser mesh for multigrid, from `Mesh.multigrid`. Its arrays mean what a `View`'s do.

    Each cell is exactly the union of its cells in the next finer mesh, and all faces between two
    cells are one face.
    """

    def __init__(self, core: _core.Level, view: View) -> None:
        self._core = core
        volumes, centres, areas, face_centres = core.reals()
        owner, neighbour, parents = core.numbers()
        self.volumes: Reals = volumes
        self.centres: Reals = centres.reshape(-1, 3)
        self.areas: Reals = areas.reshape(-1, 3)
        self.face_centres: Reals = face_centres.reshape(-1, 3)
        self.owner: Numbers = owner.view(np.int32)
        self.neighbour: Numbers = neighbour.view(np.int32)
        #: For each cell of the next finer mesh, the cell of this one that holds it.
        self.parents: Numbers = parents.view(np.int32)
        self.cyclic_links: CyclicLinks = cyclic_links(*core.links())
        self.patches: dict[str, Patch] = {
            patch.name: Patch(patch.name, patch.type, slice(*faces))
            for patch, faces in zip(view.patches.values(), core.patches(), strict=True)
        }

    def __repr__(self) -> str:
        return f"<polycleave.Level of {len(self.volumes)} cells and {len(self.owner)} faces>"

    def _transfer(self, how: str, values: ArrayLike) -> Reals:
        array = _arrays.numbers("values", values)
        if array.ndim == 0 or (how == "flux" and array.ndim != 1):
            raise ArgumentError(f"values cannot have the shape {array.shape}")
        shape = array.shape[1:]
        return self._core.transfer(how, _arrays.flat(array), math.prod(shape)).reshape(-1, *shape)

    def restrict(self, fine: ArrayLike) -> Reals:
        """Means by volume of the finer mesh's values, which keep their integral."""
        return self._transfer("mean", fine)

    def restrict_sum(self, fine: ArrayLike) -> Reals:
        """Sums of the finer mesh's values, for residuals."""
        return self._transfer("sum", fine)

    def restrict_flux(self, fine: ArrayLike) -> Reals:
        """Sums of the finer mesh's face fluxes, which keep each cell's net outflow."""
        return self._transfer("flux", fine)

    def prolong(self, coarse: ArrayLike) -> Reals:
        """Each cell of the finer mesh takes its parent's value."""
        return self._transfer("prolong", coarse)
