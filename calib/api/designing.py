"""Design waves from a long series, and the report that shows them."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

import pandas as pd

from calib.bayes.catalogue import DEFAULT_MODEL, ModelLike, load_for
from calib.longterm.basis import design, symbolic_storms
from calib.longterm.hindcast import Campaign
from calib.longterm.options import DesignKeywords, DesignOptions
from calib.longterm.result import NoLevels
from calib.longterm.study import StudyOptions, study_of
from calib.report.page import check_page_path, write_page
from calib.shortterm.model import Model
from calib.states.table import Source, as_sea_states
from calib.support.codes import Code
from calib.support.messages import LARGE, collect, relay, warn
from calib.support.plain import Plain, plain_record
from calib.support.units import Duration

if TYPE_CHECKING:
    import pymc as pm


class _Rows(dict[str, list[Plain]]):
    """A long table by columns. pandas copies `attrs` deeply at every step, which this one is spared."""

    def __deepcopy__(self, memo: object) -> "_Rows":
        return self


def _with_results(levels: pd.DataFrame, results: object, campaign: Campaign | None) -> pd.DataFrame:
    levels.attrs.update(plain_record(results))
    if campaign:
        series = campaign.series.assign(time=campaign.series["time"].dt.strftime("%Y-%m-%dT%H:%M:%S"))
        levels.attrs["campaign"]["series"] = _Rows({name: series[name].tolist() for name in series.columns})
    return levels


@relay()
def design_wave(
    states: Source,
    model: ModelLike = DEFAULT_MODEL,
    return_periods: Sequence[float] = DesignOptions.return_periods,
    *,
    interval: float = DesignOptions.interval,
    storms_per_year: float | None = DesignOptions.storms_per_year,
    threshold: float | None = DesignOptions.threshold,
    separation: Duration = DesignOptions.separation,
    populations: int | str = DesignOptions.populations,
    observed_years: float | None = DesignOptions.observed_years,
    max_hs: float | None = DesignOptions.max_hs,
    hindcast: bool = DesignOptions.hindcast,
    measured: "Source | None" = DesignOptions.measured,
    measured_layout: str | Path | None = DesignOptions.measured_layout,
    hs_bias: float | None = DesignOptions.hs_bias,
    hs_bias_sd: float | None = DesignOptions.hs_bias_sd,
    life: float | None = DesignOptions.life,
    height: float | None = DesignOptions.height,
    risk: float | None = DesignOptions.risk,
    sectors: int = DesignOptions.sectors,
    current: float | None = DesignOptions.current,
    angle: float = DesignOptions.angle,
    crest_model: ModelLike = DesignOptions.crest_model,
    seed: int = DesignOptions.seed,
) -> pd.DataFrame:
    """Give the design wave for each return period, with its uncertainty, from a long series of sea states.

    The T-year wave h is topped in 1/T storms a year. With λ(x) the storms a year that peak at an Hs of x, and
    F(h | x) the distribution of such a storm's largest wave::

        1/T = ∫ λ(x) · (1 − F(h | x)) dx

    Parameters
    ----------
    states : DataFrame or path
        A series with times, as `calib.read` takes or gives it. It needs no Hmax. A `storm_type` column names the
        populations of storms, and a `depth` in metres lets the waves break.
    model : str, path or model
        The distribution of the wave heights within a storm, as in `calib.predict`.
    return_periods : list of float
        In years.
    interval : float
        The probability inside the intervals.
    storms_per_year : float
        Fit this many of the highest storms. If not given, the result is averaged over several thresholds.
    threshold : float
        Or fit the storms that peak above this Hs, in metres.
    separation : str, float or timedelta
        The quiet time that divides two storms: "36h", or seconds.
    populations : {"auto", 1, 2}
        How many populations of storms there are. "auto" weighs one against two.
    observed_years : float
        For a series of storms only: the years that they were picked from.
    max_hs : float
        The highest possible Hs, in metres. If not given, 25, or less where the depth demands it.
    hindcast : bool
        Hs is a wave model's smooth value, about which each record's own Hs scatters.
    measured : DataFrame or path
        A campaign at the same place, which overlaps `states`. It corrects their Hs and periods, and its Hmax updates
        the reference. If `states` are too short for a return level, the result is empty but for its `attrs`.
    measured_layout : str or path
        A layout that describes the `measured` files.
    hs_bias : float
        With no measurements, your own judgement of the series' Hs over the sea's, less 1: −0.1 if it is 10 % low.
    hs_bias_sd : float
        The standard deviation of that judgement: 0.05 for 5 %.
    life : float
        A service life in years.
    height : float
        Give the chance of a wave over this height, in metres, within the life.
    risk : float
        Give the height that has this chance within the life. 0.1 if not given.
    sectors : int
        The number of sectors of direction.
    current : float
        Pass the design waves into a current of this speed, in m/s.
    angle : float
        Of that current, in degrees: 0 opposes the waves.
    crest_model : str, path or model
        The distribution of the crests, as in `calib.predict`. A `water_level` column adds the `total_water_level`.
    seed : int
        The same seed gives the same result.

    Returns
    -------
    DataFrame
        A row for each return period: `hmax` with its `lower` and `upper` ends, `crest` and `hs`, in metres; the
        wave's `period` and `tp` in seconds; and more, which docs/design-waves.md defines. `attrs` has the other keys of
        `calib design --json`, such as `populations`, `by_season` and `service_life`.

    Examples
    --------
    >>> import calib
    >>> levels = design_wave(calib.simulated_site(years=2), "forristall", [1, 10])
    >>> levels["years"].tolist(), bool(levels["hmax"].is_monotonic_increasing)
    ([1.0, 10.0], True)
    """
    options = DesignOptions(
        return_periods=return_periods,
        interval=interval,
        storms_per_year=storms_per_year,
        threshold=threshold,
        separation=separation,
        populations=populations,
        observed_years=observed_years,
        max_hs=max_hs,
        hindcast=hindcast,
        measured=measured,
        measured_layout=measured_layout,
        hs_bias=hs_bias,
        hs_bias_sd=hs_bias_sd,
        life=life,
        height=height,
        risk=risk,
        sectors=sectors,
        current=current,
        angle=angle,
        crest_model=crest_model,
        seed=seed,
    )
    table = as_sea_states(states)
    try:
        found = design(table, load_for(model, table), options)
    except NoLevels as refusal:
        warn(Code.NO_RETURN_LEVEL, str(refusal), LARGE)
        return _with_results(pd.DataFrame(), refusal.left, refusal.left.campaign)
    return _with_results(found.return_levels, found.basis, found.basis.campaign)


def pymc_storm_model(
    states: Source,
    *,
    populations: int = 1,
    storms_per_year: float | None = DesignOptions.storms_per_year,
    threshold: float | None = DesignOptions.threshold,
    separation: Duration = DesignOptions.separation,
    observed_years: float | None = DesignOptions.observed_years,
    max_hs: float | None = DesignOptions.max_hs,
) -> "pm.Model":
    """Build the model of storm peaks that `calib.design_wave` samples at one threshold, to extend or sample your way.

    Storms top the threshold u at random. A peak's Hs x is generalised Pareto, cut off at the highest possible sea::

        P(peak > x) ∝ (1 + ξ·(x − u)/σ) ** (−1/ξ)

    Parameters
    ----------
    states : DataFrame or path
        A series with times, as `calib.read` takes or gives it. To model one labelled population, give its rows alone.
    populations : {1, 2}
        How many populations of storms there are.
    storms_per_year : float
        Fit this many of the highest storms. About 5 if not given.
    threshold : float
        Or fit the storms that peak above this Hs, in metres.
    separation : str, float or timedelta
        The quiet time that divides two storms: "36h", or seconds.
    observed_years : float
        For a series of storms only: the years that they were picked from.
    max_hs : float
        The highest possible Hs, in metres. If not given, 25, or less where the depth demands it.

    Returns
    -------
    pymc.Model
        With `threshold` (u, in metres), `storms_per_year`, `scale` (σ, in metres) and `shape` (ξ); for two populations,
        also `rare_share`, `rare_scale` and `rare_shape`.

    Examples
    --------
    >>> import calib
    >>> storms = pymc_storm_model(calib.simulated_site(years=2))
    >>> [variable.name for variable in storms.deterministics]
    ['storms_per_year', 'scale', 'shape']
    """
    options = DesignOptions(
        populations=populations,
        storms_per_year=storms_per_year,
        threshold=threshold,
        separation=separation,
        observed_years=observed_years,
        max_hs=max_hs,
    )
    return symbolic_storms(as_sea_states(states), options)


def _shown(name: str, value: object) -> str:
    if isinstance(value, Model):
        return repr(value.name)
    return name if name == "measured" and not isinstance(value, str) else repr(value)


def _call_text(path: Path, keywords: dict[str, object]) -> str:
    """The call that would write this report again."""
    arguments = "".join(f", {name}={_shown(name, value)}" for name, value in keywords.items() if value is not None)
    return f"calib.write_report(states, {path.name!r}{arguments})"


def write_report(
    states: Source,
    path: str | Path,
    *,
    model: ModelLike | None = StudyOptions.model,
    title: str | None = StudyOptions.title,
    export: str | Path | None = None,
    min_hs: float | None = StudyOptions.min_hs,
    **design: Unpack[DesignKeywords],
) -> None:
    """Compare the models, make the design waves, and write it all as one HTML file that needs no network.

    A part that the data do not allow says what it lacks. Several sites are studied apart and set side by side.

    Parameters
    ----------
    states : DataFrame or path
        Sea states, as `calib.read` takes or gives them.
    path : str or path
        The page to write.
    model : str, path or model
        The model for the design waves. If not given, the recommended one, or "reference" where there is no Hmax.
    title : str
        The site's name on the page.
    export : str or path
        A folder to write the tables into as CSV, and the figures as SVG and PNG.
    min_hs : float
        Leave calmer seas out of fits and scores, in metres. 0.5 if not given.
    **design
        The options of `calib.design_wave`.

    Examples
    --------
    >>> import calib, tempfile
    >>> states = calib.simulated_site(years=0.01)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_report(states, f"{folder}/report.html", title="North buoy")
    ...     "North buoy" in Path(folder, "report.html").read_text("utf-8")
    True
    """
    check_page_path(Path(path))
    command = _call_text(Path(path), {"model": model, "title": title, "min_hs": min_hs, **design})
    with collect() as messages:
        study = study_of(as_sea_states(states), StudyOptions(DesignOptions(**design), command, model, title, min_hs))
    messages.repeat()
    write_page(study, Path(path), None if export is None else Path(export))
