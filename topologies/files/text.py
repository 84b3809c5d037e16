"""Turns a file into text."""

from pathlib import Path

from topologies.files.places import FilePath


def read_text(path: FilePath) -> str:
    return Path(path).read_text(encoding="utf-8-sig")
