"""Adaptive refinement of polyhedral finite-volume meshes: valid, reversible and in place.

>>> import polycleave
>>> mesh = polycleave.box(4)
>>> mesh.refine(levels=1, where="x < 0.5").cells_after
288
"""

from ._changes import Changes, Cycle, Moved, Outcome
from ._core import VERSION
from ._errors import ArgumentError, Error, FileError, InternalError, MeshError, MeshWarning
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
from ._view import Patch, Rows, View

__version__: str = VERSION
__all__ = [
    "ArgumentError",
    "Changes",
    "Cycle",
    "Error",
    "FileError",
    "InternalError",
    "Mesh",
    "MeshError",
    "MeshWarning",
    "Moved",
    "Outcome",
    "Patch",
    "Rows",
    "View",
    "box",
    "from_cells",
    "from_faces",
    "from_meshio",
    "from_pyvista",
    "read",
    "regions",
    "set_threads",
]
