"""Runaway input is refused under a cap on memory and time."""

import gzip
import subprocess
import sys

import pytest

slow = pytest.mark.slow


@slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits")
@pytest.mark.parametrize(
    "line",
    [
        "features bomb.gz",
        "features line.csv",
        "predict --model deep.toml --hs 2 --tm02 6",
        "fit line.csv --draws 1000000000",
    ],
)
def test_limits_hold_under_a_cap_on_memory_and_time(line, tmp_path):
    import resource

    (tmp_path / "bomb.gz").write_bytes(gzip.compress(b"1,2\n" * 25_000_000) * 200)
    (tmp_path / "line.csv").write_bytes(b"hs," * 10_000_000)
    (tmp_path / "deep.toml").write_text(f'formula = "{"(" * 20_000}a{")" * 20_000}"')

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (1_500_000_000,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    ran = subprocess.run(
        [sys.executable, "-m", "calib", *line.split()],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=cap,
    )
    assert ran.returncode == 1 and "limit" in ran.stderr and "Traceback" not in ran.stderr
