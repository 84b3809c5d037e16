"""What the two launchers share."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from controller.settings import ControllerSettings
from routing.errors import QosrouteError

settings = ControllerSettings()
"""For the app, which the framework creates without arguments."""


def log_to_terminal() -> None:
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
    logging.getLogger("os_ken").setLevel(logging.WARNING)


@contextmanager
def errors_as_messages() -> Iterator[None]:
    try:
        yield
    except QosrouteError as error:
        print(f"error: {error}", file=sys.stderr)
        raise SystemExit(error.exit_code) from None
    except KeyboardInterrupt:
        raise SystemExit(130) from None
