"""A mesh's fields as a mapping."""

from collections.abc import Callable, Iterator, MutableMapping
from typing import Any

from numpy.typing import ArrayLike, NDArray

from . import _arrays, _core


class Fields(MutableMapping[str, NDArray[Any]]):
    """Arrays by name. Each is a read-only copy, so assign to change a field."""

    def __init__(self, core: _core.Mesh, set_field: Callable[..., None]) -> None:
        self._core, self._set = core, set_field

    def _known(self) -> dict[str, tuple[str, str | None, str]]:
        return {name: (place, patch, kind) for name, place, patch, kind in self._core.fields()}

    def location(self, name: str) -> str:
        """`cell`, `face` or `point`."""
        return self._known()[name][0]

    def kind(self, name: str) -> str:
        """As `Mesh.set_field` takes it."""
        return self._known()[name][2]

    def __getitem__(self, name: str) -> NDArray[Any]:
        kind = self.kind(name)
        values = _arrays.shaped(self._core.field(name), kind, self._core.components(name))
        values.flags.writeable = False
        return values

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        """A field that exists keeps its location and kind. A new one is on the cells."""
        place, patch, known = self._known().get(name) or ("cell", None, None)
        self._set(name, values, location=place, kind=known, patch=patch)

    def __delitem__(self, name: str) -> None:
        if not self._core.remove_field(name):
            raise KeyError(name)

    def __contains__(self, name: object) -> bool:
        return name in self._known()

    def __iter__(self) -> Iterator[str]:
        return iter(self._known())

    def __len__(self) -> int:
        return len(self._known())

    def __repr__(self) -> str:
        return f"<fields {list(self)}>"
