"""Files that hold several meshes, and checking an output before long work."""

from collections.abc import Iterable

from . import _arrays, _core
from ._arrays import FilePath
from ._errors import warn
from ._mesh import Mesh


def writing(
    force: bool, ascii: bool = False, gzip: bool = False, vtk: tuple[bool, bool] = (False, False)
) -> "_core._Writing":
    return None, [force, ascii, gzip, False, False], (True, None), None, vtk


def check_output(path: FilePath, *, format: str | None = None, force: bool = False) -> None:
    """Raise the error that `Mesh.write` is bound to raise for this path, if any."""
    _core.check_output(path, (format, *writing(force)[1:]))


def write_regions(
    meshes: Iterable[Mesh],
    path: FilePath,
    *,
    force: bool = False,
    ascii: bool = False,
    gzip: bool = False,
) -> None:
    """Write several regions of one OpenFOAM case, together or not at all."""
    meshes = list(meshes)
    for mesh in meshes:
        _arrays.expect("each region", mesh, Mesh)
    warn(_core.write_regions([mesh._core for mesh in meshes], path, writing(force, ascii, gzip)))


class Series:
    """A time series for ParaView: NAME.pvd, with NAME_0000.vtu and so on beside it.

    It can be opened after every step. The options are those of `Mesh.write`.
    """

    def __init__(
        self,
        path: FilePath,
        *,
        force: bool = False,
        ascii: bool = False,
        old_prisms: bool = False,
        flat: bool = False,
    ) -> None:
        self._core = _core.Series(path, writing(force, ascii, vtk=(old_prisms, flat)))

    def append(self, time: float, mesh: Mesh) -> None:
        """Write the mesh and its fields as the next step."""
        _arrays.expect("mesh", mesh, Mesh)
        warn(self._core.append(time, mesh._core))
