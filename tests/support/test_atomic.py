import os
import tempfile
from types import SimpleNamespace

import pytest

from calib.support.atomic import atomic, check_writable
from calib.support.messages import CalibError


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    (tmp_path / "a.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic(tmp_path / "a.csv") as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_scratch_folder_is_as_open_as_any_other(tmp_path):
    """On Windows a file keeps the permissions of the folder that it was made in."""
    (tmp_path / "usual").mkdir()
    with atomic(tmp_path / "a.csv") as scratch:
        scratch.write_text("new")
        assert scratch.parent.stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_a_folder_that_refuses_is_asked_once(tmp_path, monkeypatch):
    """As on Windows, where os.access calls it writable, and tempfile then tries 2³¹ names."""
    asked = []

    def refuse(name, *_, **__):
        asked.append(name)
        assert len(asked) == 1
        raise PermissionError(13, "Access is denied")

    with monkeypatch.context() as patch, pytest.raises(CalibError, match="denied"):
        patch.setattr(tempfile, "_os", SimpleNamespace(**vars(os) | {"name": "nt", "open": refuse, "mkdir": refuse}))
        patch.setattr(os, "mkdir", refuse)
        check_writable(tmp_path / "a.csv")
