"""calib current"""

from calib.cli.options import COMMON, Common, Interval
from calib.cli.output import Output, Text, between, laid_out
from calib.longterm.current import OPPOSING, Approach, Current, Outcome, Passage, passage, uncertain_height
from calib.report import tables
from calib.report.design import current_rows
from calib.report.tables import Layout
from calib.support.units import DEFAULT_INTERVAL

IN_CURRENT: Layout = (
    ("method", "{method}"),
    ("years", "{years:g}"),
    ("height (m)", "{height:.2f}"),
    ("interval (m)", "{lower:.1f}–{upper:.1f}"),
    ("growth", "{factor:.3f}"),
    ("wave", "{state}"),
    ("chance of breaking", "{chance_breaking:chance}"),
)


def _fate(outcome: Outcome, interval: float) -> str:
    if outcome.height is None:
        return "is blocked"
    fate = f"{'breaks at' if outcome.breaking else 'is'} {outcome.height:.1f} m"
    spread = outcome.spread
    if spread is None or spread.lower is None or spread.upper is None:
        return fate
    return f"{fate} {between(interval, spread.lower, spread.upper)}"


def current_sentence(wave: str, passage: Passage, interval: float) -> str:
    return (
        f"In the current, {wave} {_fate(passage.wave_action, interval)} by conservation of wave action, and "
        f"{_fate(passage.mu_wu, interval)} by Mu and Wu's formula."
    )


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
