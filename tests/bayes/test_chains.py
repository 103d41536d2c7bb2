"""NUTS in one process and in several: the same draws, a bar with the time left, and a clean stop."""

import logging
import multiprocessing
import os
import re
import select
import signal
import subprocess
import sys
import tempfile
from unittest.mock import Mock

import numpy as np
import psutil
import pytest

from calib.bayes import nuts
from calib.bayes.nuts import Plan, run_chains
from tests.simulated.truth import relation_table

pytestmark = pytest.mark.slow
# Only keeps a broken run from hanging.
PATIENCE_SECONDS = 300
TIME_LEFT = re.compile(rb"NUTS.*<\d+:\d\d")


def normal_model():
    import pymc as pm

    with pm.Model() as model:
        pm.Normal("x", [1, 5], 2)
    return model


@pytest.mark.pymc
def test_workers_give_the_same_draws_as_one_process():
    guesses = {"x": np.random.default_rng(0).normal([1, 5], 2, (100, 2))}
    alone, shared = (nuts.run(normal_model, guesses, 400, 0, workers).draws["x"] for workers in (1, 2))
    assert np.array_equal(alone, shared)
    assert len({chain.tobytes() for chain in np.split(alone, nuts.CHAINS)}) == nuts.CHAINS
    assert multiprocessing.active_children() == []


@pytest.mark.pymc
def test_ctrl_c_in_one_process_stops_every_chain(tmp_path):
    plan = Plan(normal_model, [{"x": np.zeros(2)}] * 2, np.eye(2), draws=10, seed=0)
    tick = Mock(side_effect=[None, KeyboardInterrupt])
    with pytest.raises(KeyboardInterrupt):
        run_chains(plan, [0, 1], tick, str(tmp_path))
    assert tick.call_count == 2


@pytest.mark.pymc
@pytest.mark.parametrize("workers", [1, 2])
def test_the_chains_leave_no_temporary_file(tmp_path, monkeypatch, workers):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr(tempfile, "tempdir", None)
    nuts.run(normal_model, {"x": np.random.default_rng(0).normal([1, 5], 2, (100, 2))}, 400, 0, workers)
    assert list(tmp_path.glob("tmp*")) == list(tmp_path.glob("calib-*")) == []


@pytest.mark.pymc
def test_the_chains_leave_pymcs_logger_as_it_was(caplog):
    caplog.set_level(logging.DEBUG, "pymc")
    nuts.run(normal_model, {"x": np.random.default_rng(0).normal([1, 5], 2, (100, 2))}, 400, 0, 1)
    assert logging.getLogger("pymc").level == logging.DEBUG


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and a terminal")
def test_the_command_shows_the_time_left_and_sigterm_leaves_nothing(tmp_path):
    import termios

    relation_table(100).to_csv(tmp_path / "a.csv", index=False)
    line = "fit a.csv --model wen-epsilon --independent --sampler nuts --draws 20000 --workers 2 --out a.nc"
    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    process = subprocess.Popen([sys.executable, "-m", "calib", *line.split()], cwd=tmp_path, stderr=terminal)
    os.close(terminal)
    shown = b""
    try:
        while not TIME_LEFT.search(shown):
            assert select.select([screen], [], [], PATIENCE_SECONDS)[0]
            shown += os.read(screen, 4096)
        started = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal.SIGTERM)
        assert process.wait(PATIENCE_SECONDS) == 130
    finally:
        process.kill()
        os.close(screen)
    assert len(started) >= 2 and psutil.wait_procs(started, PATIENCE_SECONDS)[1] == []
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]
