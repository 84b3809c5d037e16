"""The time on which reservations start and end."""

import time
from math import inf

from routing.errors import InputError


class Clock:
    """Unix time, which never runs backwards here; in lockstep, whatever it was last told."""

    def __init__(self, *, lockstep: bool) -> None:
        self.lockstep = lockstep
        self._now = 0.0

    def now(self) -> float:
        if not self.lockstep:
            self._now = max(self._now, time.time())
        return self._now

    def seconds_until(self, moment: float) -> float:
        return inf if self.lockstep else moment - self.now()

    def move_to(self, now: float) -> None:
        if not self.lockstep:
            raise InputError("only a controller started with --lockstep lets its clock be set")
        if now < self._now:
            raise InputError(f"the clock is at {self._now:g} s and cannot go back to {now:g} s")
        self._now = now
