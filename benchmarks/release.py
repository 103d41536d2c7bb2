"""Running a benchmark's module on the first release, for comparisons within one run."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

RELEASE = "5ac8761"
ROOT = Path(__file__).parents[1]


@contextmanager
def release_folder() -> Iterator[Path]:
    """A folder with the release's package. Python finds that first when it is started there."""
    archive = subprocess.run(["git", "archive", RELEASE, "calib", "models"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"This comparison needs a git clone that holds commit {RELEASE}.")
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as packed:
        packed.extractall(folder, filter="data")
        yield Path(folder)


def output_of(folder: Path, module: str, *arguments: str) -> str:
    """What `python -m module` prints, with the package that is in the folder."""
    command = [sys.executable, "-m", module, *arguments]
    environment = os.environ | {"PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout
