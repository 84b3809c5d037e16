"""The controller as a child process, under either launcher."""

import socket
import sys
from collections.abc import Sequence
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

from emulation.processes import Background, wait_until
from routing.errors import InputError, QosrouteError

Launcher = Literal["ryu", "os-ken"]

LOOPBACK = "127.0.0.1"
API_PORT = 8080
OPENFLOW_PORT = 6653
_RYU_MANAGER = Path(sys.executable).with_name("ryu-manager")


def best_launcher() -> Launcher:
    return "ryu" if find_spec("ryu") and _RYU_MANAGER.exists() else "os-ken"


class ControllerProcess:
    """Starts when made. After `stop` or `kill`, `start` runs it again with the same flags."""

    def __init__(
        self, flags: Sequence[str], log: Path, launcher: Launcher, api_port: int = API_PORT
    ) -> None:
        self.launcher = launcher
        self.api_port = api_port
        self._command = [*_launch_command(launcher), *flags, f"--api-port={api_port}"]
        self._log = log
        self.start()

    @property
    def url(self) -> str:
        return f"http://{LOOPBACK}:{self.api_port}"

    @property
    def log(self) -> str:
        return self.process.output

    def start(self) -> None:
        self.process = Background(self._command, self._log)

    def stop(self) -> None:
        self.process.stop()

    def kill(self) -> None:
        self.process.kill()

    def wait_until_listening(self) -> None:
        wait_until(self._listens, "the controller to start", timeout=300)

    def check_running(self) -> None:
        """If the controller has ended, raises its last words."""
        if self.process.running:
            return
        last_words = self.log.strip().rpartition("\n")[2].removeprefix("error: ")
        if self.process.exit_code == InputError.exit_code:
            raise InputError(last_words)
        raise QosrouteError(f"the controller stopped; the end of its log: {last_words}")

    def _listens(self) -> bool:
        self.check_running()
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, self.api_port)) == 0


def _launch_command(launcher: Launcher) -> list[str]:
    if launcher == "ryu":
        return [str(_RYU_MANAGER), str(files("controller") / "app.py")]
    return [sys.executable, "-m", "controller"]
