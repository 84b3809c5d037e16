"""Runs the app on OS-Ken, which has no manager command of its own."""

import sys
from threading import Event

from controller import launch
from controller.settings import FlagParser, unknown_argument

_THREAD_SWITCH_SECONDS = 0.001
"""With Python's 5 ms, news of a failed link would wait that long at each thread on its way."""


def run(arguments: list[str], program: str) -> None:
    launch.settings, unknown = FlagParser(program).read(arguments)
    if unknown:
        raise unknown_argument(unknown[0])
    launch.log_to_terminal()
    sys.setswitchinterval(_THREAD_SWITCH_SECONDS)

    from controller.framework import CONF, app_manager

    CONF(args=[], default_config_files=[], default_config_dirs=[])
    manager = app_manager.AppManager.get_instance()
    manager.load_apps(["controller.app"])
    manager.instantiate_apps()
    Event().wait()


if __name__ == "__main__":
    with launch.errors_as_messages():
        run(sys.argv[1:], "python -m controller")
