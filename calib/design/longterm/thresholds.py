"""The thresholds that the result is averaged over, and the storm model's fit at each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.bayes.tail import Tail, fit_labelled, fit_tail
from calib.design.climate.climate import Climate
from calib.design.climate.series import MIN_STORMS
from calib.design.options import POSTERIOR_DRAWS, DesignOptions
from calib.support.arrays import Array
from calib.support.messages import CalibError, note, progress, warn

STORMS_PER_YEAR = np.array([2, 3, 5, 8, 12])
# A short series uses more storms a year, to have this many. A very long one uses fewer, to have at most that many.
WANTED_STORMS = 25
_MOST_STORMS = 720
# The lowest third of storms is never fitted: they are marked out by the level that defines a storm, not by the tail.
FITTED_SHARE = 2 / 3
_LEAST_RANGE = 0.01
_TRIAL_DRAWS = 300
_LIKELY_MIXED = 0.7


@dataclass(frozen=True)
class ThresholdFit:
    """`fitted` are the positions of the spells that may have topped the threshold, and `storms` of those that did.

    They differ by the peaks hidden in outages that more likely stayed under it.
    """

    threshold: float
    fitted: Array
    storms: Array
    tail: Tail

    @property
    def count(self) -> int:
        return len(self.storms)


def _under_highest(climate: Climate, count: int) -> float:
    """A level that this many peaks top, or more where they tie: halfway down to the next lower one."""
    ranked = np.sort(climate.peak_hs)[::-1]
    lowest = ranked[count - 1]
    lower = ranked[ranked < lowest]
    next_lower = lower[0] if len(lower) else lowest - np.ptp(ranked) / count**2
    return float((lowest + next_lower) / 2)


def _usual_counts(climate: Climate) -> list[int]:
    counts = STORMS_PER_YEAR * climate.series.observed_years
    counts = counts * min(_MOST_STORMS / counts.max(), 1)
    storms = int(climate.spells.is_storm.sum())
    # Storms that the user picked have no such lowest third to spare, where they are few.
    most = max(FITTED_SHARE * storms, min(storms, WANTED_STORMS) if climate.series.storms_only else 0)
    counts = counts * min(most / np.median(counts), 1)
    return sorted({int(min(max(round(count), WANTED_STORMS), most)) for count in counts})


def _require_enough(count: int, climate: Climate, remedy: str) -> None:
    if count < MIN_STORMS:
        raise CalibError(
            f"{climate.where}: too few storms for a return level: {count} can be fitted in "
            f"{climate.series.observed_years:.1f} observed years, and {MIN_STORMS} are needed. {remedy}."
        )
    if np.ptp(np.sort(climate.peak_hs)[-count:]) < _LEAST_RANGE:
        raise CalibError(
            f"{climate.where}: the highest storms all have the same Hs. Check the column: it seems capped or constant."
        )


def usual_thresholds(climate: Climate) -> list[float]:
    """From the highest to the lowest, in metres of Hs. Empty if the series has too few storms for them."""
    counts = [count for count in _usual_counts(climate) if count >= MIN_STORMS]
    return list(dict.fromkeys(_under_highest(climate, count) for count in counts))


def thresholds_for(climate: Climate, options: DesignOptions) -> list[float]:
    """The one that the user fixed, or else the usual ones."""
    storms = int(climate.spells.is_storm.sum())
    if options.threshold:
        _require_enough(int(np.sum(climate.peak_hs > options.threshold)), climate, "Lower --threshold")
        return [options.threshold]
    if options.storms_per_year:
        count = round(options.storms_per_year * climate.series.observed_years)
        if count > storms:
            note(f"The series has only {storms} storms, so all of them were fitted.", f"all {storms} storms fitted")
        _require_enough(min(count, storms), climate, "Raise --storms-per-year")
        return [_under_highest(climate, min(count, storms))]
    _require_enough(_usual_counts(climate)[0], climate, "Give a longer series")
    return usual_thresholds(climate)


def labelled_kinds(climate: Climate, options: DesignOptions, lowest_threshold: float) -> list[str]:
    """The user's kinds among the fitted storms, the commonest first. Empty if the labels are not used."""
    if climate.spells.labels is None:
        return []
    if options.kinds == 1:
        note("--populations 1 was given, so the storms' labels were not used.", "storm labels not used")
        return []
    names = list(pd.Series(climate.spells.labels[climate.peak_hs > lowest_threshold]).value_counts().index)
    if len(names) == 1 and not climate.series.storms_only:
        note(f"Every fitted storm is labelled {names[0]!r}, so the labels were not used.", "storm labels not used")
        return []
    if options.kinds == 2 and len(names) != options.kinds:
        note(
            f"The labels name {len(names)} kinds of storm, which were fitted in place of --populations 2.",
            f"{len(names)} labelled kinds of storm, not 2",
        )
    return names


def warn_of_mixed_label(climate: Climate, fit: ThresholdFit, name: str, seed: int) -> None:
    """The commonest label may hide storms of a larger kind that nobody labelled."""
    assert climate.spells.labels is not None
    own = climate.peaks_over(fit.threshold).take(climate.spells.labels[fit.fitted] == name)
    if own.count < WANTED_STORMS:
        return
    chance = fit_tail(own, None, _TRIAL_DRAWS, np.random.default_rng(seed)).chance_of_two or 0.0
    if chance > _LIKELY_MIXED:
        warn(
            f"The storms labelled {name!r} seem themselves to be of two kinds (a chance of {chance:.0%}), but were "
            "fitted as one, which errs low. Label the largest of them, or leave the labels out."
        )


def fit_thresholds(
    climate: Climate, thresholds: list[float], labels: list[str], kinds: int | None, rng: np.random.Generator
) -> list[ThresholdFit]:
    fits = []
    draws = POSTERIOR_DRAWS // len(thresholds)
    for threshold in progress(thresholds, "thresholds"):
        fitted = climate.over(threshold)
        peaks = climate.peaks_over(threshold)
        if labels and climate.spells.labels is not None:
            tail = fit_labelled(peaks, climate.spells.labels[fitted], labels, draws, rng)
        else:
            tail = fit_tail(peaks, kinds, draws, rng)
        fits.append(ThresholdFit(threshold, fitted, np.flatnonzero(climate.peak_hs > threshold), tail))
    if not all(fit.tail.passed for fit in fits):
        warn("The storm model's sampler failed its check. Run again with another --seed, and compare the results.")
    return fits


def membership(fits: list[ThresholdFit], kind: str, spells: int) -> Array:
    """For each spell, its chance of being of a kind, over the fits that took it in; 0 if none did."""
    chances = np.zeros(spells)
    times_fitted = np.zeros(spells)
    for fit in fits:
        chances[fit.fitted] += fit.tail.membership[kind]
        times_fitted[fit.fitted] += 1
    return chances / np.maximum(times_fitted, 1)
