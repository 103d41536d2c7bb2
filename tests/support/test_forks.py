"""Each runs as a program of its own, since the test runner's threads forbid a fork."""

import json
import os
import signal
import subprocess
import sys
import textwrap

import psutil
import pytest

from calib.support.workers import cores
from tests.simulated.truth import relation_table

pytestmark = pytest.mark.skipif(sys.platform != "linux" or cores() < 2, reason="forks need Linux and two cores")
START = """
import json, os, threading, time
from calib.support.forks import in_forks, leave_fork
from calib.support.messages import CalibError, collect, warn
from calib.support.codes import Code
parent = os.getpid()
def is_copy():
    return os.getpid() != parent
"""


def program(text, threads="1"):
    command = [sys.executable, "-c", START + textwrap.dedent(text)]
    environment = os.environ | {"OMP_NUM_THREADS": threads}
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=environment)


def printed(text, threads="1"):
    out, err = program(text, threads).communicate(timeout=60)
    assert err == ""
    return json.loads(out)


def test_results_and_messages_keep_their_order_and_a_task_that_fails_in_a_copy_is_done_here():
    found = printed("""
        def slow():
            time.sleep(0.2)
            warn(Code.CAVEAT, "slow", 0.01)
            return is_copy()
        def left():
            warn(Code.CAVEAT, "left", 0.01)
            leave_fork()
            return is_copy()
        def unpicklable():
            return (lambda: 0) if is_copy() else False
        def bad():
            warn(Code.CAVEAT, "bad", 0.01)
            raise CalibError("no")
        with collect() as said, in_forks([slow, left, is_copy, unpicklable, bad], 2) as results:
            found = [next(results) for _ in range(4)]
            try:
                next(results)
            except CalibError as error:
                print(json.dumps([found, said.warnings, str(error)]))
    """)
    assert found == [[True, False, True, False], ["slow", "left", "bad"], "no"]


def test_the_work_of_a_lost_copy_is_done_here():
    assert printed("""
        with in_forks([lambda: os._exit(1) if is_copy() else 1, lambda: 2], 2) as results:
            print(list(results))
    """) == [1, 2]


@pytest.mark.parametrize(
    ("first", "threads"), [("threading.Thread(target=time.sleep, args=(9,), daemon=True).start()", "1"), ("", "2")]
)
def test_other_threads_forbid_a_fork(first, threads):
    text = f"{first}\nwith in_forks([is_copy], 2) as results: print(json.dumps(list(results)))"
    assert printed(text, threads) == [False]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_no_copy_outlives_its_caller(stop):
    caller = program("""
        def wait():
            print(os.getpid(), flush=True)
            time.sleep(60)
        with in_forks([wait], 1) as results:
            list(results)
    """)
    copy = psutil.Process(int(caller.stdout.readline()))
    assert copy.pid != caller.pid
    caller.send_signal(stop)
    # The pipes close only when the copy too has gone.
    caller.communicate(timeout=30)


@pytest.mark.slow
def test_a_comparison_is_the_same_in_forks(tmp_path):
    relation_table(1500, years=3).to_csv(tmp_path / "a.csv", index=False)
    command = [sys.executable, "-m", "calib", "compare", tmp_path / "a.csv", "--json"]
    one_core = {min(os.sched_getaffinity(0))}
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    forked = subprocess.check_output(command, env=environment)
    alone = subprocess.check_output(command, env=environment, preexec_fn=lambda: os.sched_setaffinity(0, one_core))
    assert json.loads(forked) == json.loads(alone)
