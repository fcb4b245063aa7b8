"""A mesh of polygons as half-edges."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from . import _arrays, _core
from ._arrays import Numbers, Reals, count
from ._mesh import Mesh


@dataclass(frozen=True, eq=False)
class HalfEdges:
    """An entry for each half-edge. Numbers that an edit has put out of use have -1 throughout."""

    origin: Numbers
    destination: Numbers
    twin: Numbers
    #: The next half-edge out of the origin, anticlockwise.
    next: Numbers
    #: The patch on its left, or -1 if a polygon is there.
    patch: Numbers


class HalfEdgeMesh:
    """A 2D mesh into which vertices can be inserted. A refused edit changes nothing.

    Vertices keep their numbers until `compact`. It takes only the polygons and patches of the mesh.
    """

    def __init__(self, mesh: Mesh) -> None:
        _arrays.expect("mesh", mesh, Mesh)
        self._core, vertices = _core.HalfEdgeMesh.of(mesh._core)
        #: The vertex that each of the mesh's points became.
        self.vertex_of_point: Numbers = vertices
        self.patches: list[str] = self._core.patches()

    def points(self) -> Reals:
        """Each vertex's x and y, or NaN for one that has been removed."""
        return self._core.points().reshape(-1, 2)

    def half_edges(self) -> HalfEdges:
        return HalfEdges(*self._core.links().reshape(-1, 5).T)

    def polygons(self) -> list[list[int]]:
        """The corners of each polygon, anticlockwise."""
        return self._core.polygons()

    def insert(self, point: ArrayLike) -> int:
        """Add a vertex, join it to its polygon's corners, and flip edges to keep triangles Delaunay."""
        return self._core.insert(_arrays.vector("point", point)[:2])

    def split_edge(self, half_edge: int, point: ArrayLike) -> int:
        """The same on an edge, which bends through the new vertex."""
        at = _arrays.vector("point", point)[:2]
        return self._core.split_edge(count("half_edge", half_edge), at)

    def remove(self, vertex: int) -> None:
        """Remove a vertex, and fill the hole with Delaunay triangles."""
        self._core.remove(count("vertex", vertex))

    def compact(self) -> Numbers:
        """Close the gaps in the numbers, and return each old vertex's new one, or -1."""
        return self._core.compact()

    def validate(self) -> None:
        """Raise an error unless the links fit and every polygon has a positive area."""
        self._core.validate()

    def to_mesh(self) -> Mesh:
        return Mesh(self._core.to_mesh())
