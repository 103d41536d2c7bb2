"""Many files: resuming, on several cores and on a cluster."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pandas as pd
import pytest

import calib
from calib.io import read as reader
from calib.spectral import jonswap, simulate_sea
from calib.support.workers import Runner
from tests.simulated.truth import relation_table

slow = pytest.mark.slow


def write_archive(folder, count):
    (folder / "raw").mkdir()
    for at, record in enumerate(simulate_sea(lambda f: jonswap(f, 3, 9), records=count)):
        stamp = pd.Timestamp("2020-01-01") + pd.Timedelta(hours=at)
        np.savetxt(
            folder / "raw" / f"b}}{stamp:%Y-%m-%dT%Hh%M}Z.raw",
            np.column_stack([0 * record, 100 * record, record, record]),
            "%.0f",
            ",",
        )


def test_an_interrupted_run_resumes_to_the_same_table(cli, tmp_path, monkeypatch):
    write_archive(tmp_path, 6)
    cli("features raw --out serial.csv")
    real, calls = reader.read_file, []

    def interrupted_once(*task):
        calls.append(task)
        if len(calls) == 4:
            raise KeyboardInterrupt
        return real(*task)

    monkeypatch.setattr(reader, "read_file", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        cli("features raw --out table.csv")
    assert not (tmp_path / "table.csv").exists()
    assert "resumed after 3 of 6" in cli("features raw --out table.csv").err and len(calls) == 7
    assert (tmp_path / "table.csv").read_bytes() == (tmp_path / "serial.csv").read_bytes()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["raw", "serial.csv", "table.csv"]


def square_or_die_once(value, marker):
    if value == 3 and not marker.exists() and multiprocessing.parent_process():
        marker.touch()
        os._exit(1)
    return value**2


@slow
@pytest.mark.parametrize("where", ["cores", "cluster"])
def test_parallel_runs_match_serial_ones_and_survive_a_lost_worker(where, request, tmp_path):
    place = {"workers": 2} if where == "cores" else {"scheduler": request.getfixturevalue("cluster")}
    write_archive(tmp_path, 8)
    pd.testing.assert_frame_equal(calib.read(tmp_path / "raw", **place), calib.read(tmp_path / "raw"), check_exact=True)
    sites = calib.read({str(at): relation_table(300, at) for at in range(3)})
    pd.testing.assert_frame_equal(
        calib.fit(sites, "feng", **place).coefficients(), calib.fit(sites, "feng").coefficients()
    )
    done = list(Runner(**place).run([partial(square_or_die_once, value, tmp_path / "died") for value in range(6)]))
    assert done == [value**2 for value in range(6)] and (tmp_path / "died").exists()


@slow
@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_ctrl_c_leaves_no_output_and_no_traceback(tmp_path):
    write_archive(tmp_path, 400)
    command = [sys.executable, "-m", "calib", "features", "raw", "--out", "table.csv", "--workers", "2"]
    process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True)
    while len(list(tmp_path.glob(".table.csv.resume/*.arrow"))) < 20 and process.poll() is None:
        time.sleep(0.02)
    os.killpg(process.pid, signal.SIGINT)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130 and not (tmp_path / "table.csv").exists()
