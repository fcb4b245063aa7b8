from collections.abc import Sequence
from os import PathLike
from typing import TypeAlias, TypedDict

import numpy as np
from numpy.typing import NDArray

_Path: TypeAlias = str | PathLike[str]
_Reals: TypeAlias = NDArray[np.float64]
_Indices: TypeAlias = NDArray[np.uint32]
_Choice: TypeAlias = str | _Indices | None
_Limits: TypeAlias = tuple[Sequence[float | None], bool]
_Cutting: TypeAlias = tuple[bool, int | None, str, bool, bool]
_Report: TypeAlias = tuple[int, int, dict[str, int], int]
_Patches: TypeAlias = Sequence[tuple[str, str, int]]

VERSION: str

class _Moved(TypedDict):
    nodes: int
    largest: float

class _Details(TypedDict):
    over_limit: dict[str, int]
    moved: _Moved

class _Steering(TypedDict):
    by: tuple[list[str], str, float | None, int, _Choice] | None
    directional: bool
    direction: list[float] | None
    directions: _Reals | None
    metric: _Reals | None
    time_step: bool

class View:
    @property
    def planar(self) -> bool: ...
    @property
    def patches(self) -> list[tuple[str, str, int, int]]: ...
    def reals(self, name: str) -> _Reals: ...
    def sides(self) -> tuple[_Indices, _Indices]: ...
    def rows(self, name: str) -> tuple[_Indices, _Indices]: ...
    def cells(self) -> tuple[_Indices, _Indices]: ...
    def cyclics(self) -> _Indices: ...

class Changes:
    @property
    def cycles(self) -> list[tuple[int, int, int]]: ...
    @property
    def warnings(self) -> list[str]: ...
    @property
    def time_step_factor(self) -> float | None: ...
    def carry(
        self,
        before: View,
        after: View,
        place: str,
        sort: str,
        values: _Reals,
        components: int | None = None,
    ) -> _Reals: ...
    def map(
        self, before: View, after: View, place: str
    ) -> tuple[_Reals, NDArray[np.int64], NDArray[np.int64]]: ...

class Mesh:
    def copy(self) -> Mesh: ...
    def size(self) -> tuple[int, int]: ...
    def volume(self) -> float: ...
    def info(self) -> str: ...
    def check(self) -> list[str]: ...
    def quality(self, limit: float | None, html: _Path | None, force: bool) -> str: ...
    def measure(self, name: str) -> _Reals: ...
    def values(self, text: str) -> _Reals: ...
    def derivatives(self, text: str) -> _Reals: ...
    def thinnest_cell(self) -> float: ...
    def select(self, condition: str) -> NDArray[np.bool_]: ...
    def write(
        self,
        path: _Path,
        format: str | None,
        flags: Sequence[bool],
        beside: tuple[bool, _Path | None] = ...,
        limits: _Limits | None = None,
    ) -> list[str]: ...
    def view(self) -> View: ...
    def fields(self) -> list[tuple[str, str, str | None, str]]: ...
    def field(self, name: str) -> _Reals: ...
    def set_field(
        self,
        name: str,
        place: tuple[str, str | None],
        sort: str,
        values: _Reals,
        components: int | None = None,
    ) -> None: ...
    def components(self, name: str) -> int: ...
    def declare_gas(self, density: str, momentum: list[str], energy: str) -> None: ...
    def remove_field(self, name: str) -> bool: ...
    def integral(self, name: str) -> list[float]: ...
    def attach_surface(
        self, patch: str, path: _Path | None, tolerance: float | None = None
    ) -> None: ...
    def details_of_last_edit(self) -> _Details: ...
    def refine(
        self,
        steps: int,
        choices: Sequence[_Choice],
        cutting: _Cutting,
        limits: _Limits | None = None,
        aim: tuple[int, list[float] | None, _Reals | None] | None = None,
    ) -> _Report: ...
    def coarsen(
        self, steps: int | None, cuts: bool, only: _Choice, limits: _Limits | None = None
    ) -> _Report: ...
    def improve(
        self,
        limit: float | None,
        split: bool,
        max_cells: int | None,
        protect: _Choice,
        bounds: tuple[_Choice, float | None, _Limits] | None = None,
    ) -> _Report: ...
    def adapt(
        self,
        indicator: tuple[_Reals | None, str | None, bool],
        rule: tuple[str, float, float],
        choices: Sequence[_Choice],
        levels: tuple[int, int, int | None],
        cutting: _Cutting,
        limits: _Limits | None = None,
        steering: _Steering | None = None,
    ) -> tuple[Changes, _Report]: ...

def command(arguments: Sequence[str]) -> int: ...
def set_threads(count: int) -> None: ...
def read(
    path: _Path,
    time: float | None,
    fields: bool,
    history: bool,
    solution: _Path | None = None,
    region: str | None = None,
    merge: tuple[bool, float | None] = ...,
) -> tuple[Mesh, list[str]]: ...
def regions(path: _Path) -> list[str]: ...
def read_quality_dict(path: _Path) -> tuple[list[float | None], list[str]]: ...
def grid(
    cells: Sequence[int], corners: Sequence[Sequence[float]], periodic: Sequence[bool], planar: bool
) -> Mesh: ...
def from_cells(
    points: _Reals,
    rows: Sequence[_Indices],
    patches: _Patches,
    zones: Sequence[tuple[str, _Indices]],
) -> Mesh: ...
def from_faces(points: _Reals, arrays: Sequence[_Indices], patches: _Patches) -> Mesh: ...
