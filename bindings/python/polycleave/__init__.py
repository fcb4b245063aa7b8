"""Adaptive refinement of polyhedral finite-volume meshes: valid, reversible and in place.

>>> import polycleave
>>> mesh = polycleave.box(4)
>>> mesh.refine(levels=1, where="x < 0.5").cells_after
288
"""

from ._bodies import cylinder, hump, naca, wigley
from ._changes import Changes, Cycle, Moved, Outcome
from ._core import VERSION
from ._errors import ArgumentError, Error, FileError, InternalError, MeshError, MeshWarning
from ._files import Series, check_output, write_regions
from ._gradients import Gradients
from ._make import (
    box,
    from_cells,
    from_faces,
    from_meshio,
    from_pyvista,
    read,
    regions,
    set_threads,
)
from ._mesh import Mesh
from ._multigrid import Level
from ._part import Part, decompose, reconstruct
from ._planar import HalfEdgeMesh, HalfEdges
from ._search import CellLocator, PointLocator, WallDistance
from ._surface import Surface, SurfacePoints
from ._view import CyclicLinks, Patch, Rows, View

__version__: str = VERSION
__all__ = [
    "ArgumentError",
    "CellLocator",
    "Changes",
    "Cycle",
    "CyclicLinks",
    "Error",
    "FileError",
    "Gradients",
    "HalfEdgeMesh",
    "HalfEdges",
    "InternalError",
    "Level",
    "Mesh",
    "MeshError",
    "MeshWarning",
    "Moved",
    "Outcome",
    "Part",
    "Patch",
    "PointLocator",
    "Rows",
    "Series",
    "Surface",
    "SurfacePoints",
    "View",
    "WallDistance",
    "box",
    "check_output",
    "cylinder",
    "decompose",
    "from_cells",
    "from_faces",
    "from_meshio",
    "from_pyvista",
    "hump",
    "naca",
    "read",
    "reconstruct",
    "regions",
    "set_threads",
    "wigley",
    "write_regions",
]
