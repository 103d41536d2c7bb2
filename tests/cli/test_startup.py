import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("line", "banned"),
    [
        ("--help", "pymc arviz pandas"),
        ("predict --model reference --hs 5 --tm02 8", "pymc arviz pytensor matplotlib xarray"),
    ],
)
def test_quick_commands_stay_light(line, banned):
    code = (
        f"import sys; from calib.cli import run; sys.exit(run({line.split()}) or bool(set({banned.split()}) & "
        "set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0
