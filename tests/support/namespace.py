"""Moves this thread, and whatever it starts, into a network namespace of its own."""

import ctypes
import os
from contextlib import contextmanager
from pathlib import Path

from emulation.processes import run

CLONE_NEWNET = 0x40000000


@contextmanager
def fresh_namespace():
    libc = ctypes.CDLL(None, use_errno=True)
    with Path("/proc/thread-self/ns/net").open("rb") as outer:
        _check(libc.unshare(CLONE_NEWNET))
        try:
            run("ip", "link", "set", "lo", "up")
            yield
        finally:
            _check(libc.setns(outer.fileno(), CLONE_NEWNET))


def _check(status):
    if status:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
