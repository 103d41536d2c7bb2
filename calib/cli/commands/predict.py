"""calib predict"""

from pathlib import Path

from calib.bayes.catalogue import DEFAULT_MODEL
from calib.cli import predicting
from calib.cli.options import COMMON, Common, CrestModelName, Files, Hindcast, Interval, ModelName
from calib.cli.output import Output
from calib.cli.predicting.request import Request
from calib.cli.predicting.rows import rows_output
from calib.cli.predicting.seastate import NO_SEA_STATE, SeaState
from calib.cli.predicting.single import sea_state_output, storm_output
from calib.cli.reading import READING, Reading
from calib.shortterm.crests import DEFAULT_CREST_MODEL
from calib.support.messages import CalibError
from calib.support.units import DEFAULT_INTERVAL


def predict(
    *files: Files,
    model: ModelName = DEFAULT_MODEL,
    crest_model: CrestModelName = DEFAULT_CREST_MODEL,
    duration: str | None = None,
    out: Path | None = None,
    storm: bool = False,
    quantile: list[float] | None = None,
    exceed: list[float] | None = None,
    at_site: str | None = None,
    hindcast: Hindcast = False,
    interval: Interval = DEFAULT_INTERVAL,
    sea: SeaState = NO_SEA_STATE,
    reading: Reading = READING,
    common: Common = COMMON,
) -> Output:
    """
    Parameters
    ----------
    duration
        How long the sea state lasts, such as 3h (one record if not given).
    out
        Write the rows here: .csv, .parquet or .nc; for a grid, .nc or .zarr.
    storm
        The rows are one storm's history: give its single largest wave.
    quantile
        Also give this quantile, such as 0.99. Repeatable.
    exceed
        Also give the chance of exceeding this height in metres. Repeatable.
    at_site
        Use this site's own fit from a pooled calibration.
    """
    request = Request(
        model, crest_model, duration, out, storm, quantile or [], exceed or [], at_site, hindcast, interval, common
    )
    if not (files or reading.site):
        return sea_state_output(request, sea, reading)
    given = [name for name, value in vars(sea).items() if value is not None]
    if given:
        raise CalibError(f"Give either files or one sea state, not both: drop --{given[0].replace('_', '-')}.")
    paths = predicting.grid.grid_paths(files, reading)
    if paths:
        return predicting.grid.grid_output(request, paths, reading)
    request.check_table(reading.paths(files))
    if storm:
        return storm_output(request, reading.read(files))
    return rows_output(request, reading.read(files, keep_input=True))
