"""calib current"""

from calib.cli.currents import IN_CURRENT, current_sentence
from calib.cli.options import COMMON, Common, Interval
from calib.cli.output import Output, laid_out
from calib.cli.text import Text
from calib.longterm.current import OPPOSING, Approach, Current, passage, uncertain_height
from calib.report import tables
from calib.report.design import current_rows
from calib.support.units import DEFAULT_INTERVAL


def current(
    *,
    height: float,
    current: float,
    angle: float = OPPOSING,
    wavelength: float | None = None,
    wind: float | None = None,
    latitude: float | None = None,
    height_sd: float | None = None,
    interval: Interval = DEFAULT_INTERVAL,
    common: Common = COMMON,
) -> Output:
    """
    Parameters
    ----------
    height
        Wave height in still water, in metres.
    current
        Speed of the current in m/s.
    angle
        In degrees: 0 (the default) opposes the waves, 180 follows them.
    wavelength
        Of a swell in still water, in metres.
    wind
        Speed in m/s, for a wind sea.
    latitude
        In degrees, negative in the south, for a wind sea.
    height_sd
        Standard deviation of an uncertain height, in metres.
    """
    heights = height if height_sd is None else uncertain_height(height, height_sd)
    found = passage(heights, Approach(wavelength, wind, latitude), Current(current, angle), interval)
    rows = current_rows(found)
    answer = current_sentence("the wave", found, interval)
    text = Text([answer], body=[laid_out(IN_CURRENT, rows)], details=[laid_out(tables.CURRENT, rows)])
    return Output([found], text, common)
