import errno
import os

import pytest
from hypothesis import given, strategies

from routing.errors import InputError
from topologies.files.text import read_text
from topologies.files.writing import atomic_write, plain_cell, safe_cell


@given(strategies.text("'=+-@\t1a", max_size=4))
def test_a_safe_cell_is_no_formula_and_can_be_undone(text):
    cell = safe_cell(text)
    assert plain_cell(cell) == text
    assert not cell.startswith(tuple("=+-@\t")) or float(cell) < 0


@pytest.mark.parametrize(
    ("failure", "seen"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space"), InputError)],
)
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, failure, seen):
    path = tmp_path / "kept.txt"
    path.write_text("old")
    with pytest.raises(seen), atomic_write(path) as file:
        file.write("new")
        raise failure
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_a_write_goes_through_a_link_and_keeps_the_mode(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o640)
    link.symlink_to(real)
    with atomic_write(link) as file:
        file.write("né\n")
    assert link.is_symlink()
    assert (real.read_bytes(), real.stat().st_mode & 0o777) == ("né\n".encode(), 0o640)


@pytest.mark.parametrize(("name", "cause"), [("absent/file", "No such file"), (".", "a folder")])
def test_an_unwritable_place_is_named(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause) as raised, atomic_write(tmp_path / name):
        pass
    assert raised.value.file == tmp_path / name


def test_pipes_can_be_written_and_read():
    out, into = os.pipe()
    with atomic_write(f"/dev/fd/{into}", binary=True) as file:
        file.write("né\r\n".encode("utf-16"))
    os.close(into)
    assert read_text(f"/dev/fd/{out}") == "né\n"
    os.close(out)
