import pickle
import sys

import pytest

from calib.support import progress as messages
from calib.support.progress import progress_bar, tally_on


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


def test_a_tally_counts_each_step_once_through_any_copy_and_is_removed():
    with progress_bar("steps", 10) as bar, tally_on(bar, 10) as tally:
        sent = pickle.dumps(tally)
        for step in (0, 9, 9):
            pickle.loads(sent).tick(step)
        assert tally.count() == 2
    with pytest.raises(FileNotFoundError):
        pickle.loads(sent)
