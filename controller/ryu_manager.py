"""The `ryu-manager` command: Ryu's own manager, after the two things that it needs first.

Ryu 4.34 imports a name that eventlet has dropped, and it reads its command line before it loads
any app, so an app cannot add flags. Imports are late here because eventlet must patch the standard
library before anything else uses it.
"""

import sys
import warnings
from importlib.util import find_spec
from pathlib import Path

_APP_MODULE = "controller.app"
_APP_FILE = Path("controller/app.py")


def main() -> None:
    if not (find_spec("ryu") and find_spec("eventlet")):
        raise SystemExit(
            "error: Ryu is not installed. `qosroute controller` runs the same app, with the same "
            "flags, on OS-Ken; or run scripts/setup from a checkout, which installs Ryu"
        )
    with warnings.catch_warnings(record=True):  # eventlet announces its own retirement
        import eventlet

    arguments = sys.argv[1:]
    runs_our_app = any(_is_our_app(app) for word in arguments for app in word.split(","))
    if runs_our_app or "--enable-debugger" not in arguments:
        eventlet.monkey_patch()

    import eventlet.wsgi

    vars(eventlet.wsgi).setdefault("ALREADY_HANDLED", object())

    warnings.filterwarnings("ignore", category=SyntaxWarning, module=r".*[/\\]ryu[/\\]")
    from ryu.cmd import manager

    if not runs_our_app:
        manager.main()
        return

    from controller import launch
    from controller.settings import FlagParser

    with launch.errors_as_messages():
        launch.settings, for_ryu = FlagParser(f"ryu-manager {_APP_FILE}").read(arguments)
        manager.main([_loadable(word) for word in for_ryu])


def _is_our_app(name: str) -> bool:
    if _loadable(name) == _APP_MODULE:
        return True
    return Path(name).name == _APP_FILE.name and Path(name).with_name("ryu_manager.py").exists()


def _loadable(name: str) -> str:
    """Outside a checkout, controller/app.py means the installed one."""
    return _APP_MODULE if Path(name) == _APP_FILE and not _APP_FILE.exists() else name
