"""Paths, as the indices of the links that they cross."""

from collections.abc import Mapping


class Path(tuple[int, ...]):
    """Link indices from source to destination. `Network.nodes_on` gives the nodes."""

    __slots__ = ()


class BypassedPath(Path):
    """A working path, with the bypass to take for each link that may turn out to be full."""

    bypasses: Mapping[int, Path | None]


class StalledPath(Path):
    """The start of a path whose set-up reached a domain that found no way on."""

    __slots__ = ()


NO_PATH = Path()
