"""What a netCDF file says of each column of a table: its unit, its meaning, and its standard name in CF's table."""

import re
from collections.abc import Collection

from calib.states.table import COLUMNS

_PERIOD = "sea_surface_wave_mean_period"
# A prediction has none. Under the name of the largest wave, a reader would take it for a measured one.
_STANDARD_NAMES = {
    "time": "time",
    "latitude": "latitude",
    "longitude": "longitude",
    **dict.fromkeys(["hs", "hm0", "h13"], "sea_surface_wave_significant_height"),
    "h110": "sea_surface_wave_mean_height_of_highest_tenth",
    "hmax": "sea_surface_wave_maximum_height",
    "crest": "sea_surface_wave_maximum_crest_height",
    "thmax": "sea_surface_wave_period_of_highest_wave",
    "tp": "sea_surface_wave_period_at_variance_spectral_density_maximum",
    "tz": _PERIOD,
    "tm01": f"{_PERIOD}_from_variance_spectral_density_first_frequency_moment",
    "tm02": f"{_PERIOD}_from_variance_spectral_density_second_frequency_moment",
    "te": f"{_PERIOD}_from_variance_spectral_density_inverse_frequency_moment",
    "direction": "sea_surface_wave_from_direction",
    "depth": "sea_floor_depth_below_sea_surface",
    "water_level": "water_surface_height_above_reference_datum",
    "ice": "sea_ice_area_fraction",
}
# Each kind of table has patterns of its columns' names → (unit, meaning). A meaning may quote the pattern's groups.
_Meanings = dict[str, tuple[str, str]]
_OF_ANY_TABLE: _Meanings = {
    "qc": ("", "ok, or why the row is not used"),
    "hs_definition": ("", "which significant height hs is"),
    "conventions": ("", "how the numbers were made, as JSON"),
    "reading_(warnings|messages)": ("", r"the \1 of the reading, as JSON in the first row"),
    r"(hmax|crest)_(mean|mode|formula)": ("m", r"predicted \1: \2"),
    r"(hmax|crest|hmax_mean)_(lower|upper)": ("m", r"predicted \1: \2 bound"),
    r"(hmax|crest)_q([\d.]+)": ("m", r"predicted \1: \2 % quantile"),
    r"chance_over_([\d.]+)": ("1", r"chance of a wave over \1 m"),
    "sd_(sea|hs|coefficients)": ("m", r"standard deviation of the prediction that is due to the \1"),
    "breaking_limit": ("m", "highest wave that the depth allows"),
    "pit": ("1", "predicted chance of a lower wave than the one measured"),
    "log_score": ("1", "log of the predicted density of the measured ratio"),
}
_OF_RETURN_LEVELS: _Meanings = {
    # UDUNITS' plain year is the tropical one.
    "years": ("Julian_year", "return period"),
    "(hmax|hs|crest|total_water_level|still_water_level)": ("m", r"return level of \1"),
    "(hs|crest|total_water_level)_(lower|upper)": ("m", r"return level of \1: \2 bound"),
    "(lower|upper)": ("m", r"return level of hmax: \1 bound"),
    "predictive": ("m", "return level of hmax, with its uncertainty folded in"),
    "unbroken": ("m", "return level of hmax if no wave broke"),
    "sum_of_levels": ("m", "return levels of the crest and of still water, added"),
    "(shortcut_1_86|rayleigh_3h|forristall_3h)": ("m", r"hmax by the rule \1, from the return level of hs"),
    "period": ("s", "period of the design wave"),
    "period_(lower|upper)": ("s", r"period of the design wave: \1 bound"),
    "(climate|calibration|correction)_share": ("1", r"share of the variance that is due to the \1"),
    "chance_in_life": ("1", "chance that the level is exceeded in the service life"),
}
_OF_TWO_PEAKS: _Meanings = {
    "peaks": ("1", "number of spectral peaks"),
    "deviation_index": ("1", "misfit of the two-peaked spectrum"),
    "hs_(sea|swell)": ("m", r"significant height of the \1"),
    "tp_(sea|swell)": ("s", r"peak period of the \1"),
    "peakedness_(sea|swell)": ("1", r"peakedness of the \1"),
}
# Every score is of the ratio Hmax/Hs.
_OF_SCORES: _Meanings = {"name": ("", "name"), "(kind|parametric)": ("", r"\1"), "(.+)": ("1", r"\1")}
# A kind is told by columns of its own, since a user's "period" or "lower" may be in any unit.
_KINDS = (
    ({"years", "predictive", "climate_share"}, _OF_RETURN_LEVELS),
    ({"peaks", "deviation_index"}, _OF_TWO_PEAKS),
    ({"elpd", "highest_crps"}, _OF_SCORES),
)


def _unit_and_meaning(name: str, names: Collection[str]) -> tuple[str, str]:
    own = [meanings for signs, meanings in _KINDS if signs <= set(names)]
    for meanings in (*own, _OF_ANY_TABLE):
        for pattern, (unit, meaning) in meanings.items():
            match = re.fullmatch(pattern, name)
            if match:
                return unit, match.expand(meaning)
    return COLUMNS.get(name, ("", name))


def attributes_of(name: str, names: Collection[str]) -> dict[str, str]:
    """Of one among a table's columns. A column of the user's own is given no unit, since none is known."""
    unit, meaning = _unit_and_meaning(name, names)
    attributes = {"units": unit, "long_name": meaning, "standard_name": _STANDARD_NAMES.get(name, "")}
    return {key: value for key, value in attributes.items() if value}
