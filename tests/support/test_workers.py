"""Each runs as a program of its own, since the test runner's threads forbid a fork."""

import json
import os
import signal
import subprocess
import sys
import textwrap

import psutil
import pytest

from calib.support.workers import Runner, cores
from tests.simulated.truth import relation_table

pytestmark = pytest.mark.skipif(sys.platform != "linux" or cores() < 2, reason="forks need Linux and two cores")
START = """
import json, os, threading, time
from calib.support.workers import Runner, leave_fork
from calib.support.messages import CalibError, collect, warn
from calib.support.codes import Code
forks = Runner.of_forks(2)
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
        with collect() as said:
            results = forks.run([slow, left, is_copy, unpicklable, bad])
            found = [next(results) for _ in range(4)]
            try:
                next(results)
            except CalibError as error:
                print(json.dumps([found, said.warnings, str(error)]))
    """)
    in_copies, [slow, left, failed, bad], error = found
    assert (in_copies, slow, left, bad, error) == ([True, False, True, False], "slow", "left", "bad", "no")
    assert failed.startswith("A worker process failed")


def test_the_work_of_a_lost_copy_is_done_here_and_that_is_said():
    assert printed("""
        with collect() as said:
            results = list(forks.run([lambda: os._exit(1) if is_copy() else 1, lambda: 2]))
        print(json.dumps([results, [each.code for each in said]]))
    """) == [[1, 2], ["worker_lost"]]


def test_a_system_that_grants_no_fork_is_said_to():
    assert printed("""
        def refuse():
            raise BlockingIOError
        os.fork = refuse
        with collect() as said:
            print(json.dumps([list(forks.run([is_copy] * 2)), [each.code for each in said]]))
    """) == [[False, False], ["worker_lost"]]


@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM"])
def test_a_stop_that_comes_during_the_fork_is_not_lost(stop):
    assert (
        printed(f"""
        import signal
        signal.signal(signal.{stop}, signal.default_int_handler)
        os.register_at_fork(after_in_parent=lambda: (os.kill(parent, signal.{stop}), time.sleep(0.05)))
        try:
            print(json.dumps(list(forks.run([is_copy] * 2))))
        except KeyboardInterrupt:
            print('"stopped"')
    """)
        == "stopped"
    )


@pytest.mark.parametrize(
    ("first", "threads"), [("threading.Thread(target=time.sleep, args=(9,), daemon=True).start()", "1"), ("", "2")]
)
def test_other_threads_forbid_a_fork(first, threads):
    text = f"{first}\nprint(json.dumps(list(forks.run([is_copy] * 2))))"
    assert printed(text, threads) == [False, False]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_no_copy_outlives_its_caller(stop):
    caller = program("""
        def wait():
            print(os.getpid(), flush=True)
            time.sleep(60)
        list(forks.run([wait, is_copy]))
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


def start_a_sleeper():
    return subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"]).pid


@pytest.mark.slow
def test_what_a_worker_started_ends_with_it():
    results = Runner(2).run([start_a_sleeper] * 2)
    sleepers = [psutil.Process(next(results)) for _ in range(2)]
    results.close()
    assert psutil.wait_procs(sleepers, timeout=30)[1] == []
