"""From files or objects to the sea-state table."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from calib.io.options import PointLike, ReadOptions
from calib.io.read import read_sources
from calib.spectral.parameters import Band
from calib.states.table import Source
from calib.support.units import Duration
from calib.support.workers import Runner


def read(
    source: Source,
    *,
    columns: Mapping[str, str] | None = None,
    layout: str | Path | None = ReadOptions.layout,
    point: PointLike | Sequence[PointLike] | None = ReadOptions.point,
    hs_definition: str | None = ReadOptions.hs_definition,
    record_length: Duration | None = ReadOptions.record_length,
    depth: float | None = ReadOptions.depth,
    slope: float | None = ReadOptions.slope,
    instrument: str | None = ReadOptions.instrument,
    detect_hindcast: bool = ReadOptions.detect_hindcast,
    height_unit: str | None = ReadOptions.height_unit,
    date_order: str | None = ReadOptions.date_order,
    timezone: str | None = ReadOptions.timezone,
    encoding: str | None = ReadOptions.encoding,
    sheet: str | None = ReadOptions.sheet,
    good_flags: Sequence[int | str] | None = ReadOptions.good_flags,
    only_site: str | None = ReadOptions.only_site,
    parametric: bool = ReadOptions.parametric,
    gamma: float = ReadOptions.gamma,
    sample_rate: float | None = ReadOptions.sample_rate,
    band: Band | None = ReadOptions.band,
    segment: Duration | None = ReadOptions.segment,
    crossing: str | None = ReadOptions.crossing,
    interpolate: bool = ReadOptions.interpolate,
    keep_input: bool = ReadOptions.keep_input,
    workers: int = Runner.workers,
    scheduler: str | None = Runner.scheduler,
) -> pd.DataFrame:
    """Read sea states from tables, raw records or spectra.

    Parameters
    ----------
    source : path, list of paths, DataFrame, xarray object, array or dict
        A file, a wildcard, a folder or a list of them; a table; a dataset; an array with a record of elevation in
        metres in each row; or a dict of any of these by site.
    columns : dict
        Which column holds a quantity, where that is not recognised: {"hs": "Hsig"}.
    layout : str or Path
        A TOML file that describes the archive, or the name of a built-in layout.
    point : (float, float), or a list of them
        Degrees north and east. A grid is read at the nearest sea cell, and each of several points is a site.
    hs_definition : {"hm0", "h13"}
        Which Hs the data hold, or which to take if they hold both.
    record_length : str, float or timedelta
        The length of one record: "34min", or seconds.
    depth : float
        The water depth in metres.
    slope : float
        The slope of the bed, as a tangent: 0.02 for 1:50.
    instrument : {"buoy", "fixed"}
        What measured the waves.
    detect_hindcast : bool
        Mark a wave model's table as one, so that it is used as with `hindcast=True` wherever it goes.
    height_unit : {"m", "cm", "mm", "ft"}
        The unit of heights and elevations that give none.
    date_order : {"dmy", "mdy", "ymd"}
        The order of day, month and year, where the dates leave it open.
    timezone : str
        The zone of times that give none: "Europe/Paris" or "+08:00".
    encoding : str
        The text encoding, if the detected one is wrong.
    sheet : str
        The sheet of a workbook.
    good_flags : tuple of int or str
        The flag values that mean good.
    only_site : str
        Keep only this site's rows.
    parametric : bool
        Fill absent predictors from a JONSWAP spectrum.
    gamma : float
        The peak enhancement of that spectrum.
    sample_rate : float
        Of raw records with no times, in Hz.
    band : (float, float)
        The frequencies that spectral parameters cover, in Hz. 0.04 to 0.5 if not given.
    segment : str, float or timedelta
        The Welch segment for raw records. 256 s if not given.
    crossing : {"up", "down"}
        The zero crossings that divide the waves. Up if not given.
    interpolate : bool
        Find the crests between the samples of raw records.
    keep_input : bool
        Keep every row in its order, and the columns that were not recognised.
    workers : int
        The number of processes that read files.
    scheduler : str
        The address of a Dask cluster to read them on instead.

    Returns
    -------
    DataFrame
        A row for every record, in metres, seconds and UTC, with `qc` saying which are good.
        `calib.conventions_of` gives its conventions.

    Examples
    --------
    >>> table = pd.DataFrame({"Hm0 (cm)": [250, 310], "Tz": [6.1, 6.8]})
    >>> read(table, record_length="30min")["hs"].tolist()
    [2.5, 3.1]
    """
    options = ReadOptions(
        columns=columns or {},
        layout=layout,
        point=point,
        hs_definition=hs_definition,
        record_length=record_length,
        depth=depth,
        slope=slope,
        instrument=instrument,
        detect_hindcast=detect_hindcast,
        height_unit=height_unit,
        date_order=date_order,
        timezone=timezone,
        encoding=encoding,
        sheet=sheet,
        good_flags=good_flags,
        only_site=only_site,
        parametric=parametric,
        gamma=gamma,
        sample_rate=sample_rate,
        band=band,
        segment=segment,
        crossing=crossing,
        interpolate=interpolate,
        keep_input=keep_input,
    )
    return read_sources(source, options, Runner(workers, scheduler))
