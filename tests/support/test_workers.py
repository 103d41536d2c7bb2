import pickle
import subprocess
import sys

import psutil
import pytest

from calib.support.progress import progress_bar, tally_on
from calib.support.workers import Runner


def start_a_sleeper():
    return subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"]).pid


def test_a_tally_counts_each_step_once_through_any_copy_and_is_removed():
    with progress_bar("steps", 10) as bar, tally_on(bar, 10) as tally:
        sent = pickle.dumps(tally)
        for step in (0, 9, 9):
            pickle.loads(sent).tick(step)
        assert tally.count() == 2
    with pytest.raises(FileNotFoundError):
        pickle.loads(sent)


@pytest.mark.slow
def test_what_a_worker_started_ends_with_it():
    results = Runner(2).run(start_a_sleeper, [(), ()])
    sleepers = [psutil.Process(next(results)[1]) for _ in range(2)]
    results.close()
    assert psutil.wait_procs(sleepers, timeout=30)[1] == []
