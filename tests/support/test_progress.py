import sys

import pytest

from calib.support import progress as messages


@pytest.mark.parametrize("on_terminal", [True, False])
def test_a_bar_is_drawn_only_on_a_terminal_but_always_counts(on_terminal, capsys, monkeypatch):
    monkeypatch.setattr(messages, "_BAR_DELAY_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: on_terminal)
    with messages.progress_bar("files", 5) as bar:
        bar.update()
        bar.update(2)
    out, err = capsys.readouterr()
    assert bar.n == 3 and out == ""
    assert "files" in err if on_terminal else err == ""
