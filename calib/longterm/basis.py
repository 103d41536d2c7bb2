"""The result of a design study. Each of its parts is worked out when it is first asked for."""

import functools
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calib.bayes.versions import Inference, container
from calib.evaluate.crests import CrestCheck, crest_check
from calib.longterm import checks, levels
from calib.longterm.changes import Changes, changes_in
from calib.longterm.checks import Populations, empirical_years
from calib.longterm.climate import Climate
from calib.longterm.current import Current
from calib.longterm.hindcast import Campaign, Corrected
from calib.longterm.influence import KeyStorm, key_storms
from calib.longterm.model import LongTerm, long_term
from calib.longterm.options import DesignOptions
from calib.longterm.periods import mostly_have_tp, peak_periods
from calib.longterm.sectors import Sectors
from calib.longterm.tail import LOWER, ByPopulation, StormPosterior, usual_thresholds
from calib.longterm.water import Water, WaterBasis
from calib.shortterm.interface import RatioModel
from calib.states.seasons import SEASONS
from calib.states.table import column, conventions_of
from calib.support.arrays import Array
from calib.support.lazy import Shown
from calib.support.messages import CalibError, Message, collect
from calib.support.plain import Provenance, Record, plain_record
from calib.support.units import percent

if TYPE_CHECKING:
    import xarray as xr


# The figures run over this many return periods, from at most the first to at least the second, in years.
_CURVE_POINTS = 24
_CURVE_START = 0.5
_CURVE_END = 100
UNDER_THRESHOLD = "under the threshold"
# The keys of `to_dict`, in order. Those of the second list are left out while they are None.
_KEYS = (
    "return_levels", "interval", "model", "n", "observed_years", "span_years", "storms", "storms_per_year", "threshold",
    "hs_threshold", "hs_thresholds", "pareto_shape", "populations", "fit_check", "max_hs", "outages", "changes",
    "left_out", "conventions", "threshold_sensitivity", "by_season", "peaks", "hs_curve", "crest_model",
    "crest_assumed", "suspect_storms", "rulings", "hangs_on",
)  # fmt: skip
_OPTIONAL_KEYS = (
    "hs_correction", "campaign", "faults_believed", "service_life", "in_current", "by_direction", "crest_check",
    "still_water",
)  # fmt: skip


@dataclass(frozen=True)
class MeanAndSd:
    mean: float
    sd: float


@dataclass(frozen=True)
class CorrectionAlone:
    """What is left of a study where a campaign corrects the hindcast, but that is too short for return levels.

    With no return periods to go by, `hs_correction` is by the hindcast's Hs.
    """

    campaign: Campaign
    hs_correction: pd.DataFrame
    return_levels: pd.DataFrame = field(default_factory=pd.DataFrame)


class NoLevels(CalibError):
    def __init__(self, reason: str, campaign: Campaign) -> None:
        super().__init__(f"The hindcast was corrected, but gives no return level. {reason}")
        self.left = CorrectionAlone(campaign, campaign.by_height)


def _curve_years(shortest: float, options: DesignOptions) -> Array:
    longest = max(2 * max(options.return_periods), _CURVE_END)
    return np.geomspace(min(shortest, *options.return_periods), longest, _CURVE_POINTS)


def _observed_maxima(climate: Climate) -> pd.DataFrame:
    """Each storm's largest measured wave, placed by the time that the instrument was recording."""
    maxima = column(climate.events.peak_rows, "hmax")[climate.events.is_storm]
    maxima = np.sort(maxima[np.isfinite(maxima)])[::-1]
    return pd.DataFrame({"years": empirical_years(climate.series.recorded_years, len(maxima)), "hmax": maxima})


class DesignBasis(Shown):
    """The design values of a site, with all that they rest on. Made by `calib.design_basis`.

    Each key of `calib design --json` is an attribute, and its tables are DataFrames. A part is worked out when it is
    first asked for, and does not depend on which others were.

    Attributes
    ----------
    return_levels : DataFrame
        A row for each return period, as from `calib.design_wave`.
    by_season, by_direction, threshold_sensitivity : DataFrame
        The same for each season, sector and threshold. `by_direction` is None if the storms have no directions.
    peaks : DataFrame
        The fitted storms, highest first.
    draws : xarray.Dataset
        The posterior of the return levels and of the storm climate.
    messages : list of Message
        The warnings, from the one that can move the answer most; then the notes.
    provenance
        The `command`, `version` and `seed` that made it, and the checksums of its `inputs`.

    Examples
    --------
    >>> import calib
    >>> basis = calib.design_basis(calib.simulated_site(years=2), "forristall")
    >>> basis.by_season["season"].unique().tolist()
    ['Dec-Feb', 'Mar-May', 'Jun-Aug', 'Sep-Nov']
    """

    messages: list[Message]
    provenance: Provenance

    def __init__(self, fitted: LongTerm, model: RatioModel, corrected: Corrected | None) -> None:
        self.long_term = fitted
        self.height_model = model
        self.corrected = corrected
        self._options = fitted.options
        self._storms = fitted.storms

        series = fitted.climate.series
        self.model = model.name
        self.crest_model = self._options.crests.name
        self.interval = self._options.interval
        self.conventions = conventions_of(series.rows)
        self.n = len(series.rows)
        self.left_out = series.screening.left_out
        self.suspect_storms = series.screening.suspects
        self.rulings = series.screening.rulings
        self.observed_years = series.observed_years
        self.span_years = series.span_years
        self.campaign = corrected.campaign if corrected else None

        # These are the middle fit's. `threshold` is the most probable largest wave of a storm at `hs_threshold`.
        middle = self._storms.middle_fit
        self.storms = middle.count
        self.storms_per_year = middle.count / series.observed_years
        self.hs_threshold = middle.threshold
        self.threshold = fitted.mode(np.array([middle.threshold])).item()
        self.hs_thresholds = [fit.threshold for fit in self._storms.fits]

    def _rng(self, part: str) -> np.random.Generator:
        """A stream for this part alone."""
        return np.random.default_rng([self._options.seed, *part.encode()])

    @functools.cached_property
    def _water(self) -> Water | None:
        return Water.of(self.long_term)

    @functools.cached_property
    def return_levels(self) -> pd.DataFrame:
        table = levels.return_levels(self.long_term, self._options)
        tp = peak_periods(table, self.long_term.fitted_peaks)
        return table.assign(tp=tp, **levels.crest_columns(self.long_term, self._water, self._options.years))

    @property
    def longest(self) -> pd.Series:
        """The row of the longest return period."""
        return self.return_levels.sort_values("years").iloc[-1]

    @functools.cached_property
    def curve(self) -> pd.DataFrame:
        """The waves and crests at many return periods, for the figures."""
        years = _curve_years(_CURVE_START, self._options)
        table = levels.wave_table(self.long_term.hmax, years, self._options)
        return table.assign(**levels.crest_columns(self.long_term, self._water, years))

    @functools.cached_property
    def hs_curve(self) -> pd.DataFrame:
        return checks.hs_curve(self._storms, _curve_years(self.peaks["years"].min(), self._options), self._options)

    @functools.cached_property
    def by_season(self) -> pd.DataFrame:
        return levels.by_season(self.long_term, self._options)

    @property
    def has_directions(self) -> bool:
        return self.long_term.climate.octants > 1

    @functools.cached_property
    def _sectors(self) -> Sectors:
        return Sectors(self.long_term)

    @functools.cached_property
    def by_direction(self) -> pd.DataFrame | None:
        return self._sectors.table() if self.has_directions else None

    @functools.cached_property
    def threshold_sensitivity(self) -> pd.DataFrame:
        """Where the user fixed the threshold, the same study with none fixed shows what that choice does."""
        fitted = averaged = self.long_term
        if (self._options.threshold or self._options.storms_per_year) and usual_thresholds(fitted.climate):
            free = replace(self._options, threshold=None, storms_per_year=None)
            rng = self._rng("threshold_sensitivity")
            with collect():
                storms = StormPosterior.of(fitted.climate, free, rng, self._storms.correction)
                averaged = long_term(storms, self.height_model, free, rng)
        return levels.by_threshold(fitted, averaged, self._options)

    @functools.cached_property
    def hs_correction(self) -> pd.DataFrame | None:
        if self.corrected is None:
            return None
        return levels.hs_correction(self.long_term, self.corrected, self.height_model, self._options)

    @functools.cached_property
    def service_life(self) -> levels.ServiceLife | None:
        life = self._options.life
        return levels.service_life(self.long_term, life, self._options) if life else None

    @functools.cached_property
    def in_current(self) -> list[levels.LevelInCurrent] | None:
        if self._options.current is None:
            return None
        current = Current(self._options.current, self._options.angle)
        return levels.in_current(self.long_term, current, self._options, self._rng("in_current"))

    @functools.cached_property
    def populations(self) -> Populations:
        return checks.populations_of(self._storms, self._options)

    @functools.cached_property
    def pareto_shape(self) -> MeanAndSd:
        """Of the ordinary population."""
        ordinary = self._storms.populations[0]
        shapes = np.concatenate([fit.tail.populations[ordinary].shape for fit in self._storms.fits])
        return MeanAndSd(float(shapes.mean()), float(shapes.std()))

    @functools.cached_property
    def peaks(self) -> pd.DataFrame:
        return checks.peaks_table(self._storms.as_fitted, self.populations, self._rng("peaks"))

    @functools.cached_property
    def observed(self) -> pd.DataFrame:
        """The storms' largest measured waves, at their empirical return periods."""
        return _observed_maxima(self.long_term.climate)

    @functools.cached_property
    def fit_check(self) -> checks.FitCheck:
        return checks.fit_check(self._storms.as_fitted, self._rng("fit_check"))

    @functools.cached_property
    def max_hs(self) -> checks.MaxHs:
        return checks.max_hs_of(self._storms, self._options)

    @functools.cached_property
    def outages(self) -> checks.Outages:
        return checks.outages_in(self._storms)

    @functools.cached_property
    def changes(self) -> Changes | None:
        return changes_in(self.long_term.climate, self._storms.fits[-1].threshold, self._rng("changes"))

    @functools.cached_property
    def faults_believed(self) -> levels.FaultsBelieved | None:
        return levels.faults_believed(self.long_term, self.height_model, self._options)

    @functools.cached_property
    def hangs_on(self) -> list[KeyStorm]:
        return key_storms(self.long_term, self._rng("hangs_on"))

    @functools.cached_property
    def crest_assumed(self) -> list[str]:
        """What the series lacks, of depth, tm01 and tp."""
        peaks = self.long_term.fitted_peaks
        has_own_tp = mostly_have_tp(peaks) and "tp" not in self.conventions.parametric
        return self._options.crests.assumed(peaks) + ([] if has_own_tp else ["tp"])

    @functools.cached_property
    def crest_check(self) -> CrestCheck | None:
        return crest_check(self._options.crests, self.long_term.climate.series.rows)

    @functools.cached_property
    def still_water(self) -> WaterBasis | None:
        return self._water.basis(self.longest["hs"], self._options) if self._water else None

    def _part(self, name: str | None) -> ByPopulation:
        if name is None:
            return self._storms.rates.all_year
        if name in SEASONS:
            return self._storms.rates.in_season(SEASONS.index(name))
        sectors = self._sectors.names if self.has_directions else []
        if name not in sectors:
            raise CalibError(f"{name!r} is no part of this climate. Give one of {', '.join([*SEASONS, *sectors])}.")
        return self._sectors.part(sectors.index(name))

    def _by_population(self, arrays: ByPopulation, axis: str, labels: Array, peaks_first: bool) -> "xr.DataArray":
        import xarray as xr

        names = [*self._storms.populations, LOWER]
        values = np.array([arrays[name] for name in names], float)
        dims = ("population", "peak_hs", axis) if peaks_first else ("population", axis, "peak_hs")
        populations = [name or UNDER_THRESHOLD for name in names]
        return xr.DataArray(values, {"population": populations, "peak_hs": self._storms.axes.peaks, axis: labels}, dims)

    def storm_rates(self, part: str | None = None) -> "xr.DataArray":
        """The events a year that peak in each cell of Hs, in each draw of the climate.

        Parameters
        ----------
        part : str
            A season or a sector, as `by_season` or `by_direction` names it. The whole climate if not given.

        Returns
        -------
        DataArray
            By `population`, `draw` and `peak_hs` in metres.
        """
        rates = self._part(part)
        return self._by_population(rates, "draw", np.arange(len(rates[LOWER])), peaks_first=False)

    def storm_maximum(self, quantity: str = "hmax") -> "xr.DataArray":
        """F(h | x): the chance that an event which peaks at an Hs of x has no wave, or no crest, over h.

        Parameters
        ----------
        quantity : {"hmax", "crest"}

        Returns
        -------
        DataArray
            By `population`, `peak_hs` and `height` in metres. It is the mean over the model's draws.
        """
        if quantity not in ("hmax", "crest"):
            raise CalibError(f"A storm's maximum is of 'hmax' or 'crest', not {quantity!r}.")
        kernel = self.long_term.kernel if quantity == "hmax" else self.long_term.crest_kernel()
        over = {name: chances.mean(axis=0, dtype=float) for name, chances in kernel.chances.items()}
        return 1 - self._by_population(over, "height", kernel.levels, peaks_first=True)

    @functools.cached_property
    def draws(self) -> "xr.Dataset":
        """`hs`, `hmax` and `crest` by `years`; `hs_threshold`; and each population's rate and tail over it."""
        import xarray as xr

        years = self._options.years
        quantities = {"hs": self._storms.hs, "hmax": self.long_term.hmax, "crest": self.long_term.crest}
        found = {name: each.return_levels(years) for name, each in quantities.items()}
        of_levels = {name: (("draw", "years"), np.where(each > 0, each, np.nan)) for name, each in found.items()}
        of_tails = {name: (("draw", "population"), each) for name, each in self._storms.tail_draws().items()}
        thresholds = np.array(self.hs_thresholds)[self._storms.rates.fit]
        axes = {"draw": np.arange(len(thresholds)), "years": years, "population": self._storms.populations}
        return xr.Dataset(of_levels | of_tails | {"hs_threshold": ("draw", thresholds)}, axes)

    def to_arviz(self) -> Inference:
        """The `draws`, for ArviZ's plots and summaries.

        Returns
        -------
        InferenceData or DataTree
            Whichever the installed ArviZ takes.
        """
        return container({"posterior": self.draws.expand_dims(chain=[0])})

    def summary(self) -> pd.DataFrame:
        """The main design values by return period, in metres and seconds."""
        wanted = ["hs", "hs_lower", "hs_upper", "tp", "hmax", "lower", "upper", "period", "crest", "total_water_level"]
        return self.return_levels.set_index("years").filter(wanted)

    def to_dict(self) -> Record:
        """Every part as plain data, under the keys of `calib design --json`."""
        parts = {key: getattr(self, key) for key in (*_KEYS, *_OPTIONAL_KEYS)}
        return plain_record({key: part for key, part in parts.items() if key in _KEYS or part is not None})

    def __repr__(self) -> str:
        last = self.longest
        ends = f"{percent(self.interval)} between {last['lower']:.1f} and {last['upper']:.1f} m"
        label = ", from SIMULATED data" if self.conventions.simulated else ""
        return f"<design basis: the {last['years']:g}-year wave is {last['hmax']:.1f} m, {ends}{label}>"
