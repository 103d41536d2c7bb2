"""What a user asks of a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import TypedDict

from calib.laws.crests import DEFAULT_CREST_MODEL
from calib.laws.interface import RatioModel
from calib.spectral.parameters import Band
from calib.spectral.shapes import USUAL_GAMMA
from calib.support.arrays import Array
from calib.support.messages import CalibError
from calib.support.units import Duration

# One sea state's value, or a value for each of several.
Given = float | Sequence[float] | Array


class SeaStateKeywords(TypedDict, total=False):
    """Heights and depths in metres, periods in seconds; docs/inputs.md defines each."""

    hs: Given | None
    tm02: Given | None
    tz: Given | None
    tm01: Given | None
    te: Given | None
    tp: Given | None
    epsilon: Given | None
    nu: Given | None
    qp: Given | None
    peakedness: Given | None
    kappa: Given | None
    r: Given | None
    rho: Given | None
    depth: Given | None
    slope: Given | None


class PredictKeywords(SeaStateKeywords, total=False):
    """The fields of `Question`, beside the sea state's own values."""

    duration: Duration | None
    hs_definition: str | None
    hs_sd: float | None
    hs_draws: Sequence[float] | Array | None
    hindcast: bool
    storm: bool
    parametric: bool
    gamma: float
    band: Band | None
    crest_model: str | RatioModel


@dataclass(frozen=True)
class Question:
    """`calib.predict` describes each field."""

    duration: Duration | None = None
    hs_definition: str | None = None
    hs_sd: float | None = None
    hs_draws: Sequence[float] | Array | None = None
    hindcast: bool = False
    storm: bool = False
    parametric: bool = False
    gamma: float = USUAL_GAMMA
    band: Band | None = None
    crest_model: str | RatioModel = DEFAULT_CREST_MODEL
    sea_state: Mapping[str, Given] = field(default_factory=dict)

    @classmethod
    def of(cls, keywords: PredictKeywords) -> "Question":
        """Tell the options from the sea state's values. A value of None was not given."""
        own_names = {each.name for each in fields(cls)}
        options = {name: value for name, value in keywords.items() if name in own_names}
        sea_state = {name: value for name, value in keywords.items() if name not in own_names and value is not None}
        predictors = SeaStateKeywords.__annotations__
        for name in sea_state:
            if name not in predictors:
                raise CalibError(f"{name!r} is not a predictor. Give any of: {', '.join(predictors)}.")
        return cls(**options, sea_state=sea_state)  # type: ignore[arg-type]

    @property
    def hs_is_uncertain(self) -> bool:
        return bool(self.hs_sd) or self.hs_draws is not None
