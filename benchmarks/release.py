"""The last release's package, to take turns with in one run."""

import io
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

RELEASE = "e79930e"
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
