"""Respelling as flags and commands the keywords and functions that a message names."""

import re
import shlex

from calib.support.messages import OPTION

# Anything else between backticks is the user's own text.
KEYWORDS = {
    "angle", "band", "columns", "crest_model", "crests", "crossing", "current", "date_order", "depth",
    "detect_hindcast", "draws", "duration", "encoding", "epsilon", "exceed", "exclude", "gamma", "good_flags",
    "height", "height_sd", "height_unit", "hindcast", "hs", "hs_bias", "hs_bias_sd", "hs_definition", "hs_draws",
    "hs_sd", "instrument", "interpolate", "interval", "kappa", "keep", "latitude", "layout", "life", "likelihood",
    "max_hs", "measured", "measured_layout", "min_hs", "model", "nu", "observed_years", "only_site", "parametric",
    "peakedness", "plot", "point", "populations", "position", "prior", "qp", "r", "record_length", "return_periods",
    "rho", "risk", "sample_rate", "sampler", "scheduler", "sectors", "seed", "segment", "sensor_height", "separation",
    "sheet", "slope", "smooth", "source", "storms_per_year", "te", "threshold", "timezone", "tm01", "tm02", "tp",
    "wavelength", "wind", "workers",
}  # fmt: skip
_FLAGS = {"columns": "--column", "source": "--site", "detect_hindcast": "--no-hindcast"}
_COMMANDS = {"predict_grid": "calib predict --out FILE.nc", "write_table": "calib features --out"}
_CALL = re.compile(r"`calib\.(?P<function>\w+)(?:\((?P<arguments>[^`]*?)\))?(?:\.save\('(?P<saved>[^`]*)'\))?`")


def _word(value: str) -> str:
    """A Python value as it is typed in a shell."""
    inside = re.fullmatch(r"(?:dict)?[(\[](.*)[)\]]", value)
    items = inside[1].split(", ") if inside else [value]
    return shlex.quote(",".join(item.strip("'\"") for item in items))


def _flag(keyword: str, value: str | None) -> str:
    flag = _FLAGS.get(keyword, f"--{keyword.replace('_', '-')}")
    if value in (None, "True", "False"):
        return flag
    word = _word(str(value))
    # After a space, a negative number would be taken for another flag.
    return f"{flag}={word}" if word.startswith("-") else f"{flag} {word}"


def _option(found: re.Match[str]) -> str:
    return _flag(found["keyword"], found["value"]) if found["keyword"] in KEYWORDS else found[0]


def _command(found: re.Match[str]) -> str:
    words = [_COMMANDS.get(found["function"], f"calib {found['function']}")]
    for argument in found["arguments"].split(", ") if found["arguments"] else ():
        keyword, is_named, value = argument.partition("=")
        words.append(_flag(keyword, value) if is_named else argument)
    if found["saved"]:
        words.append(_flag("out", found["saved"]))
    return " ".join(words)


def as_flags(text: str) -> str:
    """
    >>> as_flags("Give `depth`, `columns=dict(hs=NAME)` or `hs_bias=-0.1`, or run `calib.fit(crests=True)`.")
    'Give --depth, --column hs=NAME or --hs-bias=-0.1, or run calib fit --crests.'
    """
    return _CALL.sub(_command, OPTION.sub(_option, text))
