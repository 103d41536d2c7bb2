"""The options that commands share."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from cyclopts import CoercionError, Parameter, Token

from calib.support.messages import CalibError
from calib.support.units import DEFAULT_SEED


def _whole_number(_: object, tokens: Sequence[Token]) -> int:
    """The parser's own conversion would round 1.5 without a word."""
    token = tokens[0]
    with suppress(ValueError):
        return int(token.value)
    with suppress(ValueError):
        number = float(token.value)
        if number.is_integer():
            return int(number)
    raise CoercionError(token=token, target_type=int)


WHOLE = Parameter(converter=_whole_number)
Files = Annotated[str, Parameter(help="Tables, raw records or spectra: files, folders or wildcards.")]
ModelName = Annotated[
    str, Parameter(help="A catalogue name, a relation's TOML file or a saved calibration.", show_default=True)
]
CrestModelName = Annotated[
    str, Parameter(help="The law of crests: spread, long-crested, linear, or a calibration of them.", show_default=True)
]
Interval = Annotated[float, Parameter(help="Probability inside the intervals.", show_default=True)]
Hindcast = Annotated[bool, Parameter(help="Hs is a model's: allow for the scatter of a record's own Hs.")]
Sampler = Annotated[str, Parameter(help="auto, laplace or nuts. auto turns to NUTS if the fast one fails its check.")]
TableOut = Annotated[Path | None, Parameter(help="Write the table here: .csv, .parquet or .nc.")]


def numbers(text: str, option: str) -> list[float]:
    try:
        return [float(part) for part in text.replace(",", " ").split()]
    except ValueError:
        raise CalibError(f"{option} takes numbers with commas between them, not {text!r}.") from None


@Parameter(name="*")
@dataclass(frozen=True)
class Common:
    """
    Parameters
    ----------
    json
        Print one JSON object instead of text.
    verbose
        Print every table, and each note in full.
    seed
        Seed of any random draws.
    """

    json: bool = False
    verbose: bool = False
    seed: Annotated[int, WHOLE] = DEFAULT_SEED


COMMON = Common()
