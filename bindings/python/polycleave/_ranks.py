"""Messages between ranks, carried by an mpi4py communicator."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from ._arrays import Reals
from ._errors import ArgumentError

# MPI counts a message's bytes in 31 bits.
LONGEST = 2**30
# These are options even as sequences. Any other sequence holds a rank's own values or cells.
OPTIONS = {"fractions", "thresholds", "by", "weights", "momentum", "patches"}


def _described(name: str, value: object) -> str:
    if isinstance(value, os.PathLike):
        return repr(os.fspath(value))
    if isinstance(value, np.generic):
        return repr(value.item())
    is_option = name in OPTIONS or value is None or isinstance(value, str | int | float)
    return repr(value) if is_option else "an array"


class Ranks:
    """`_core` calls `trade`, `sum` and `max`, on all ranks together."""

    def __init__(self, communicator: Any) -> None:
        if not hasattr(communicator, "Allgather") or communicator.Is_inter():
            kind = type(communicator).__name__
            raise TypeError(f"expected an mpi4py communicator such as MPI.COMM_WORLD, not {kind}")
        self.communicator = communicator
        self.rank: int = communicator.Get_rank()
        self.size: int = communicator.Get_size()
        self._rounds = 0

    def _gathered(self, value: float) -> Reals:
        """A reduction would be free to round differently on each rank."""
        self._rounds += 1
        values = np.empty(self.size)
        self.communicator.Allgather(np.array([value], np.float64), values)
        return values

    def sum(self, value: float) -> float:
        return float(sum(self._gathered(value).tolist()))

    def max(self, value: float) -> float:
        return float(np.fmax.reduce(self._gathered(value)))

    def trade(self, messages: list[tuple[int, bytes]]) -> list[tuple[int, bytes]]:
        self._rounds += 1
        going, step = dict(messages), max(LONGEST // self.size, 1)
        longest = max(map(len, going.values()), default=0)
        came: list[list[bytes]] = [[] for _ in range(self.size)]
        start, goes_on = 0, True
        while goes_on:
            end = start + step
            sent = [(going.get(to, b"")[start:end], longest > end) for to in range(self.size)]
            received = self.communicator.alltoall(sent)
            for pieces, (piece, _) in zip(came, received, strict=True):
                pieces.append(piece)
            start, goes_on = end, any(more for _, more in received)
        return [(sender, b"".join(pieces)) for sender, pieces in enumerate(came) if any(pieces)]

    def compare(self, call: str, arguments: Mapping[str, object]) -> None:
        """Raise an error on all ranks unless they make the same call, with the same options."""
        own = {name: _described(name, value) for name, value in arguments.items()}
        calls = self.communicator.allgather((call, own))
        first, options = calls[0]
        for rank, (other, given) in enumerate(calls):
            if other != first:
                raise ArgumentError(f"rank 0 calls {first}, but rank {rank} calls {other}")
            for name in (name for name in options if options[name] != given[name]):
                raise ArgumentError(
                    f"{name} of {call} is {options[name]} on rank 0, but {given[name]} on rank {rank}"
                )

    @contextmanager
    def checking(self) -> Iterator[None]:
        """Raise an error on all ranks if the body, which passes no messages, does on one."""
        try:
            yield
        except Exception as error:
            self.communicator.allgather(f"rank {self.rank}: {error}")
            raise
        for cause in filter(None, self.communicator.allgather("")):
            raise ArgumentError(cause)

    @contextmanager
    def failing_all(self, fail: Callable[[str], None]) -> Iterator[None]:
        """If the body fails before its first message, tell the ranks that are waiting for that."""
        rounds = self._rounds
        try:
            yield
        except Exception as error:
            if self._rounds == rounds:
                fail(f"rank {self.rank}: {error}")
            raise
