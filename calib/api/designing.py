"""Design waves from a long series, and the report that shows them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from calib.bayes.catalogue import DEFAULT_MODEL, ModelLike, load_for
from calib.io.options import ReadOptions
from calib.io.read import read_sources
from calib.longterm.basis import DesignBasis, NoLevels
from calib.longterm.design import design, symbolic_storms
from calib.longterm.hindcast import Campaign
from calib.longterm.options import DesignOptions
from calib.longterm.pairing import MEASURED
from calib.longterm.study import StudyOptions, study_of
from calib.report.page import check_page_path, write_page
from calib.states.table import Source, as_sea_states, is_sea_states
from calib.support.codes import Code
from calib.support.keywords import call_text, keywords_of
from calib.support.messages import LARGE, CalibError, Message, collect, input_read, relay, say_all, warn
from calib.support.plain import Plain, Record, plain_record
from calib.support.units import Duration

if TYPE_CHECKING:
    import pymc as pm


class _Rows(dict[str, list[Plain]]):
    """A long table by columns. pandas copies `attrs` deeply at every step, which this one is spared."""

    def __deepcopy__(self, memo: object) -> "_Rows":
        return self


def _with_results(levels: pd.DataFrame, results: Record, campaign: Campaign | None) -> pd.DataFrame:
    levels.attrs.update(results)
    if campaign:
        series = campaign.series.assign(time=campaign.series["time"].dt.strftime("%Y-%m-%dT%H:%M:%S"))
        levels.attrs["campaign"]["series"] = _Rows({name: series[name].tolist() for name in series.columns})
    return levels


def _for_layout(message: Message) -> Message:
    """The reading options are the hindcast's alone, so a remedy that names one would change the wrong series."""
    if not message.names_options:
        return message
    return replace(message, words=f"{message.words} For these files, set that in `measured_layout` instead.")


def with_campaign_read(options: DesignOptions) -> DesignOptions:
    """The same options, with a table of sea states for `measured`."""
    if options.measured is None or (is_sea_states(options.measured) and options.measured_layout is None):
        return options
    try:
        with collect() as messages:
            states = read_sources(options.measured, ReadOptions(layout=options.measured_layout))
    except CalibError as error:
        raise CalibError(
            f"{error}\nThat is of `measured`. The reading options are the hindcast's alone: describe the measured "
            "files in a layout, and give it as `measured_layout`."
        ) from None
    say_all(_for_layout(each).of(MEASURED) for each in messages)
    for each in messages.inputs.values():
        input_read(**each)
    return replace(options, measured=states, measured_layout=None)


def basis_of(states: pd.DataFrame, model: ModelLike, options: DesignOptions, command: str) -> DesignBasis:
    return design(states, load_for(model, states), with_campaign_read(options), command)


@keywords_of(DesignOptions)
@relay()
def design_basis(
    states: Source,
    model: ModelLike = DEFAULT_MODEL,
    return_periods: float | Sequence[float] = DesignOptions.return_periods,
    **options: Any,
) -> DesignBasis:
    """Give the design values for each return period, with their uncertainty, from a long series of sea states.

    The T-year wave h is topped in 1/T storms a year. With λ(x) the storms a year that peak at an Hs of x, and
    F(h | x) the distribution of such a storm's largest wave::

        1/T = ∫ λ(x) · (1 − F(h | x)) dx

    Parameters
    ----------
    states : DataFrame or path
        A series with times, as `calib.read` takes or gives it. It needs no Hmax. A `storm_type` column names the
        populations of storms, and a `depth` in metres lets the waves break.
        A `water_level` adds the total water level.
    model : str, path or model
        The distribution of the wave heights within a storm, as in `calib.predict`.
    return_periods : float or list of float
        In years.
    **options

    Returns
    -------
    DesignBasis
        With its tables as DataFrames, its `draws`, its `messages` and its `provenance`.

    Examples
    --------
    >>> import calib
    >>> basis = design_basis(calib.simulated_site(years=2), "forristall", [1, 10])
    >>> basis.summary().index.tolist(), basis.provenance.seed
    ([1.0, 10.0], 0)
    """
    keywords: dict[str, Any] = {"return_periods": return_periods, **options}
    chosen = DesignOptions(**keywords)
    return basis_of(as_sea_states(states), model, chosen, call_text("design_basis", {"model": model, **keywords}))


@keywords_of(DesignOptions)
@relay()
def design_wave(
    states: Source,
    model: ModelLike = DEFAULT_MODEL,
    return_periods: float | Sequence[float] = DesignOptions.return_periods,
    **options: Any,
) -> pd.DataFrame:
    """Give the return levels of `calib.design_basis` as one table, with its other parts in `attrs`.

    Parameters
    ----------
    states : DataFrame or path
        A series with times, as `calib.read` takes or gives it.
    model : str, path or model
        As in `calib.predict`.
    return_periods : float or list of float
        In years.
    **options

    Returns
    -------
    DataFrame
        A row for each return period: `hmax` with its `lower` and `upper` ends, `crest` and `hs`, in metres; the
        wave's `period` and `tp` in seconds; and more, which docs/design-waves.md defines. `attrs` has the other keys of
        `calib design --json`, such as `populations`, `by_season` and `service_life`.
        If a hindcast that `measured` corrects is too short for a return level, the table is empty.

    Examples
    --------
    >>> import calib
    >>> levels = design_wave(calib.simulated_site(years=2), "forristall", [1, 10])
    >>> levels["years"].tolist(), bool(levels["hmax"].is_monotonic_increasing)
    ([1.0, 10.0], True)
    """
    try:
        basis = design_basis(states, model, return_periods, **options)
    except NoLevels as refusal:
        warn(Code.NO_RETURN_LEVEL, str(refusal), LARGE)
        return _with_results(pd.DataFrame(), plain_record(refusal.left), refusal.left.campaign)
    parts = {key: part for key, part in basis.to_dict().items() if key not in ("return_levels", "interval")}
    return _with_results(basis.return_levels, parts, basis.campaign)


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


@keywords_of(DesignOptions)
@relay()
def write_report(
    states: Source,
    path: str | Path,
    *,
    model: ModelLike | None = StudyOptions.model,
    title: str | None = StudyOptions.title,
    export: str | Path | None = None,
    min_hs: float | None = StudyOptions.min_hs,
    **options: Any,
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
    **options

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
    keywords = {"model": model, "title": title, "min_hs": min_hs, **options}
    command = call_text("write_report", keywords, Path(path).name)
    chosen = DesignOptions(**options)
    table = as_sea_states(states)
    study = study_of(table, StudyOptions(with_campaign_read(chosen), command, model, title, min_hs))
    write_page(study, Path(path), None if export is None else Path(export))
