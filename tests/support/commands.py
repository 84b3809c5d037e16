"""Runs the `qosroute` command in this process."""

from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from typing import NamedTuple

import pytest

from qosroute.cli.main import main


class Done(NamedTuple):
    code: int
    output: str
    errors: str


def run_command(*arguments):
    output, errors = StringIO(), StringIO()
    with redirect_stdout(output), redirect_stderr(errors), pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return Done(stop.value.code or 0, output.getvalue(), errors.getvalue())
