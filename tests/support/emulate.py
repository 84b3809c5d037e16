"""Runs `qosroute emulate` as users do, in a process of its own."""

import subprocess
import sys

QOSROUTE = sys.executable, "-m", "qosroute"
PATIENCE = 300


def run_qosroute(*arguments, prefix=(), **options):
    """In this thread's network namespace, unless `prefix` leaves it."""
    return subprocess.run(
        [*prefix, *QOSROUTE, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=PATIENCE,
        check=False,
        **options,
    )


def emulate_alone(*flags, **options):
    """In a new network namespace, where it has to start its own Open vSwitch. It must succeed."""
    done = run_qosroute("emulate", *flags, prefix=("unshare", "--net"), **options)
    assert done.returncode == 0, done.stderr
    return done
