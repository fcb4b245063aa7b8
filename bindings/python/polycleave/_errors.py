"""Exceptions and warnings."""

import sys
import warnings
from collections.abc import Iterable


class Error(Exception):
    """Any failure of Polycleave's. Unless it is an `InternalError`, the mesh is unchanged."""


class ArgumentError(Error, ValueError):
    """An argument has the wrong shape or value."""


class MeshError(Error, ValueError):
    """The arrays do not form a mesh."""


class FileError(Error, OSError):
    """A file could not be read or written. The message has its name, the place and the cause."""


class MissingFileError(FileError, FileNotFoundError):
    """There is no such file."""


class InternalError(Error, RuntimeError):
    """A fault in Polycleave itself, after which the mesh refuses further calls."""


class MeshWarning(UserWarning):
    """Something was mended on the way in or left out on the way out, or `adapt` fell short."""


def warn(messages: Iterable[str]) -> None:
    """Warn on behalf of the nearest caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, MeshWarning, stacklevel=level)
