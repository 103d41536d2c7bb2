"""Every figure of the report, as a function that draws on a matplotlib axis."""

from calib.figures.checks import comparison, pit_histogram, storm_check, tail_check
from calib.figures.data import (
    counted_waves,
    coverage,
    distribution,
    hmax_against_hs,
    predicted_over_observed,
    ratio_by_site,
    ratio_in_bins,
)
from calib.figures.design import return_levels, storm_peaks, tail_fit, threshold_sensitivity
from calib.figures.fits import fitted_ratio, joint_posterior, posterior, ratio_by_year, two_peaks
from calib.figures.hindcast import campaign_storms, hindcast_quantiles, peak_against_peak

__all__ = [
    "campaign_storms", "comparison", "counted_waves", "coverage", "distribution", "fitted_ratio", "hindcast_quantiles",
    "hmax_against_hs", "joint_posterior", "peak_against_peak", "pit_histogram", "posterior", "predicted_over_observed",
    "ratio_by_site", "ratio_by_year", "ratio_in_bins", "return_levels", "storm_check", "storm_peaks", "tail_check",
    "tail_fit", "threshold_sensitivity", "two_peaks",
]  # fmt: skip
