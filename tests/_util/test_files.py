import errno
import os

import pytest

from co3._util.files import atomic_path


@pytest.mark.parametrize("has_links", [True, False])
def test_a_file_that_appears_while_writing_is_not_replaced(tmp_path, monkeypatch, has_links):
    def refuse(source, target):
        raise OSError(errno.EPERM, "Operation not permitted")

    if not has_links:
        monkeypatch.setattr(os, "link", refuse)
    with pytest.raises(FileExistsError), atomic_path(tmp_path / "a", overwrite=False) as partial:
        partial.write_text("ours")
        (tmp_path / "a").write_text("theirs")
    with atomic_path(tmp_path / "b", overwrite=False) as partial:
        partial.write_text("ours")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "a": "theirs",
        "b": "ours",
    }


def test_a_full_disk_names_the_file_that_was_meant(tmp_path):
    with (
        pytest.raises(OSError, match=r"No space left: '.*fit\.npz'$"),
        atomic_path(tmp_path / "fit.npz"),
    ):
        raise OSError(errno.ENOSPC, "No space left")
