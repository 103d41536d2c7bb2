import subprocess
import sys
from pathlib import Path

import pytest

import calib


@pytest.mark.parametrize(
    ("line", "banned"),
    [
        ("--help", "pymc arviz pandas"),
        ("predict --model reference --hs 5 --tm02 8", "pymc arviz pytensor matplotlib xarray"),
        ("predict --hs 5 --tm02 8", "calib.io.read calib.io.grids calib.longterm"),
        ("fit buoy.csv --model feng --draws 100", "calib.longterm"),
    ],
)
def test_quick_commands_stay_light(buoy, line, banned):
    code = (
        f"import sys; sys.path.insert(0, {str(Path(calib.__file__).parents[1])!r}); "
        f"from calib.cli import run; sys.exit(run({line.split()}) or bool(set({banned.split()}) & "
        "set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0
