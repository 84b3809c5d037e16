"""Keeps any number of requests in a temporary file, and gives them back in time order."""

import heapq
import weakref
from collections.abc import Iterable, Iterator
from itertools import chain, repeat
from operator import attrgetter
from tempfile import SpooledTemporaryFile
from threading import Lock
from typing import cast

import numpy as np
from numpy.typing import NDArray

from routing.request import Request

Records = NDArray[np.void]
RECORD = np.dtype(list(Request.__annotations__.items()))

RUN_LENGTH = 100_000
"""How many requests are sorted in memory at once."""


class Spool:
    """An external merge sort: sorted runs are stored, and merged while they are read."""

    def __init__(self, batches: Iterable[Records]) -> None:
        self._file = SpooledTemporaryFile(RUN_LENGTH * RECORD.itemsize)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._reading = Lock()
        self._runs: list[range] = []
        self._length = 0
        self.has_priorities = False
        latest = -np.inf
        for run in _sorted_runs(batches):
            self._file.write(run.tobytes())
            # A run that carries on from the last one extends it, so a sorted trace is one run.
            carries_on = self._runs and run["time"][0] >= latest
            start = self._runs.pop().start if carries_on else self._length
            self._length += len(run)
            self._runs.append(range(start, self._length))
            latest = run["time"][-1]
            self.has_priorities |= bool(run["priority"].any())

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Request]:
        runs = [chain.from_iterable(self._read(run)) for run in self._runs]
        return runs[0] if len(runs) == 1 else iter(heapq.merge(*runs, key=attrgetter("time")))

    def _read(self, run: range) -> Iterator[Iterable[Request]]:
        # The runs share one allowance of memory, however many there are.
        step = min(2000, RUN_LENGTH // 5 // len(self._runs) + 1)
        for start in run[::step]:
            with self._reading:
                self._file.seek(start * RECORD.itemsize)
                stored = self._file.read(min(step, run.stop - start) * RECORD.itemsize)
            rows = np.frombuffer(stored, RECORD).tolist()
            # Twice as quick as Request._make, which is written in Python.
            yield cast("Iterable[Request]", map(tuple.__new__, repeat(Request), rows))


def _sorted_runs(batches: Iterable[Records]) -> Iterator[Records]:
    waiting: list[Records] = []
    for batch in batches:
        waiting.append(batch)
        if sum(map(len, waiting)) >= RUN_LENGTH:
            yield _by_time(waiting)
            waiting = []
    if waiting:
        yield _by_time(waiting)


def _by_time(batches: list[Records]) -> Records:
    records = np.concatenate(batches)
    return records.take(np.argsort(records["time"], kind="stable"))
