import json
import os
from dataclasses import dataclass

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

import calib
from benchmarks.archives import DATA
from calib.cli import run
from tests.simulated.truth import StormClimate, relation_table

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command in a scratch folder."""
    monkeypatch.chdir(tmp_path)

    def call(line, *more):
        capsys.readouterr()
        status = run([*line.split(), *map(str, more)])
        return Ran(status, *capsys.readouterr())

    return call


@pytest.fixture(scope="session")
def data():
    if not (DATA / "tables").is_dir():
        pytest.skip("the measured archives are absent; set CALIB_DATA to their folder")
    return DATA


@pytest.fixture(scope="session")
def states():
    """Simulated: a = 1.5, b = −0.08, k = 2.2 in wen-epsilon, over four like years."""
    return calib.read(relation_table(4000, years=4))


@pytest.fixture(scope="session")
def fitted(states):
    return calib.fit(states, "wen-epsilon")


@pytest.fixture(scope="session")
def flexible(states):
    return calib.fit(states, draws=400)


@pytest.fixture(scope="session")
def climate():
    """Simulated: 25 hourly years of storms, with Forristall's waves."""
    return calib.read(StormClimate(-0.1).series(25, seed=1))


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50
    ) as local:
        yield local.scheduler_address
