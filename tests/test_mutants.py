"""The planted faults still fit the source, and their runner tells a caught fault from one that survives."""

import subprocess
import sys
from pathlib import Path

import pytest

import calib
from tests import mutants

FAULTS = mutants.read_faults()
# Beside the checkout's calib/, or an installed wheel's.
SOURCE = Path(calib.__file__).parents[1]


def test_each_faults_text_occurs_once_in_its_file():
    counts = {str(fault): (SOURCE / fault.file).read_text("utf-8").count(fault.old) for fault in FAULTS}
    assert {name: count for name, count in counts.items() if count != 1} == {}


def test_each_fault_has_a_name_of_its_own_and_tests_that_exist():
    assert len({fault.name for fault in FAULTS}) == len(FAULTS)
    paths = {test.split("::")[0] for fault in FAULTS for test in fault.tests}
    assert [path for path in paths if not (mutants.ROOT / path).exists()] == []


def test_faults_are_chosen_by_name_or_by_area():
    picked = mutants.chosen(FAULTS, ["store", "block-error-halved"])
    assert [fault.name for fault in picked if fault.area != "store"] == ["block-error-halved"]
    with pytest.raises(mutants.MutantError, match="The areas are"):
        mutants.chosen(FAULTS, ["stor"])


@pytest.mark.slow
def test_a_run_reports_the_survivor_and_leaves_the_checkout_alone(tmp_path):
    source = "TESTED = 1\nUNTESTED = 2\n"
    fault = '[[fault]]\nname = "{0}"\nfile = "calib/__init__.py"\nold = "{1}"\nnew = "= 3"\ntests = ["tests"]\n'
    files = {
        "pyproject.toml": "",
        "models/README.md": "",
        "calib/__init__.py": source,
        "tests/test_one.py": "import calib\n\ndef test_one():\n    assert calib.TESTED == 1\n",
        "benchmarks/__init__.py": "",
        "tests/__init__.py": "",
        "tests/mutants.py": Path(mutants.__file__).read_text("utf-8"),
        "tests/faults/toy.toml": fault.format("seen", "= 1") + fault.format("unseen", "= 2"),
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, "utf-8")
    ran = subprocess.run([sys.executable, "-m", "tests.mutants"], cwd=tmp_path, capture_output=True, text=True)
    assert ran.returncode == 1 and ran.stdout.endswith("1 of 2 faults survived.\ntoy: unseen\n"), ran.stderr
    assert (tmp_path / "calib/__init__.py").read_text("utf-8") == source
