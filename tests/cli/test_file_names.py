"""Files of SIMULATED seas whose names are in Latin-1, as from an old archive."""

import json
import os
import sys
from pathlib import Path

import pytest
import xarray as xr

from tests.simulated.truth import relation_table

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems have no such names")
NAME = os.fsdecode("Vitória".encode("latin-1")) if sys.platform == "linux" else ""
SHOWN = r"Vit\xf3ria"


@pytest.fixture
def buoy(cli, monkeypatch):
    Path(NAME).mkdir()
    monkeypatch.chdir(NAME)
    Path(f"{NAME}.txt").write_text(relation_table(200).to_csv(index=False))
    return f"{NAME}.txt"


@pytest.mark.parametrize("ending", ["csv.gz", "parquet", "nc"])
def test_a_table_is_written_and_read_back(cli, buoy, ending):
    assert cli(f"features --site {NAME}={buoy} --site b={buoy} --out {NAME}.{ending}").status == 0
    found = cli(f"features {NAME}.{ending} --only-site {NAME} --json").json
    assert found["n"] == 200 and found["provenance"]["inputs"][0]["name"] == f"{SHOWN}.{ending}"
    json.dumps(found, ensure_ascii=False).encode()


def test_a_calibration_is_saved_updated_in_place_and_used_on_a_grid(cli, buoy):
    pytest.importorskip("dask")
    assert cli(f"fit {buoy} --model feng --out {NAME}.nc").status == 0
    assert cli(f"fit {buoy} --prior {NAME}.nc --out {NAME}.nc --json").json["out"] == f"{SHOWN}.nc"
    heights = (("y", "x"), [[2.0, 3], [4, 5]])
    Path(f"{NAME}-in.nc").write_bytes(xr.Dataset({"hm0": heights}).assign(tm02=8.0).to_netcdf(engine="scipy"))
    assert cli(f"predict {NAME}-in.nc --model {NAME}.nc --out {NAME}-out.nc --json").json["n"] == 4


def test_an_error_spells_the_name_out(cli):
    assert f"{SHOWN}.csv: no such file" in cli(f"features {NAME}.csv").err


@pytest.mark.slow
def test_so_does_a_report(cli, buoy):
    assert cli(f"report {buoy} --out {NAME}.html --export {NAME}").status == 0
    assert f"{SHOWN}.txt" in Path(f"{NAME}.html").read_text("utf-8")
