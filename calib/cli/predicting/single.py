"""One answer: for a sea state given by options, or for a storm."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field

import numpy as np
import pandas as pd

from calib.cli.output import Output, Written, write
from calib.cli.predicting.request import CHANCE_KEY, QUANTILE_KEY, Request
from calib.cli.predicting.seastate import SeaState
from calib.cli.reading import Reading
from calib.cli.terminal import paragraph, table
from calib.io.read import read_draws
from calib.laws.crests import CREST
from calib.laws.model import Model
from calib.laws.prediction.single import SeaStatePrediction, SinglePrediction, StormPrediction
from calib.states.table import Conventions, conventions_of
from calib.support.messages import CalibError
from calib.support.plain import INLINE, OPTIONAL
from calib.support.units import spoken

_BEFORE_QUANTILES = {
    "hmax_mean": "mean",
    "hmax_mode": "most probable",
    "hmax_lower": "interval from",
    "hmax_upper": "interval to",
}
_ASSUMED = {"tm01": "with a derived Tm01", "depth": "in deep water"}
_AFTER_QUANTILES = {
    "hmax_formula": "the usual formula",
    "breaking_limit": "breaking limit (applied)",
    "sd_sea": "sd from the sea's randomness",
    "sd_coefficients": "sd from the calibration",
    "sd_hs": "sd from the uncertain Hs",
}


@dataclass(frozen=True)
class LargestWave:
    """`hs` is a storm's peak. A sea state has a `duration` in seconds.

    `crest_assumed` names what the crest's law needs and the sea state lacks.
    """

    values: dict[str, float] = field(metadata=INLINE)
    model: str
    kind: str
    crest_model: str
    crest_assumed: list[str]
    interval: float
    conventions: Conventions
    storm: bool | None = field(metadata=OPTIONAL)
    hs: float
    duration: float | None = field(metadata=OPTIONAL)


def _crest_text(wave: LargestWave, labels: dict[str, str]) -> Iterator[str]:
    """`labels` are those of the heights."""
    assumed = "".join(f", {_ASSUMED[name]}" for name in wave.crest_assumed)
    yield paragraph(f"The highest crest above still water, by {wave.crest_model}{assumed}:")
    of_crests = {name.replace("hmax", CREST): label for name, label in labels.items() if name.startswith("hmax")}
    rows = [[label, f"{wave.values[name]:.2f}"] for name, label in of_crests.items() if name in wave.values]
    yield table(["", "metres"], rows)


def _text(wave: LargestWave, written: Written) -> Iterator[str]:
    span = "this storm" if wave.duration is None else spoken(wave.duration)
    model = f"{wave.model} (fitted to SIMULATED data)" if wave.conventions.simulated else wave.model
    if wave.conventions.parametric:
        model += f" ({wave.conventions.described()['parametric']})"
    yield paragraph(f"The largest wave in {span} at Hs = {wave.hs:.3g} m, by {model}:")
    quantiles = [name for name in wave.values if name.startswith(QUANTILE_KEY)]
    labels = dict(_BEFORE_QUANTILES)
    labels |= {name: f"{float(name.removeprefix(QUANTILE_KEY)):g} % quantile" for name in quantiles}
    labels |= _AFTER_QUANTILES
    rows = [[label, f"{wave.values[name]:.2f}"] for name, label in labels.items() if wave.values.get(name)]
    yield table(["", "metres"], rows)
    for name, chance in wave.values.items():
        if name.startswith(CHANCE_KEY):
            yield f"The chance of a wave over {name.removeprefix(CHANCE_KEY)} m is {chance:.3g}."
    yield from _crest_text(wave, labels)
    yield from written.text()


def _output(request: Request, model: Model, prediction: SinglePrediction, hs: float, duration: float | None) -> Output:
    answers = [*prediction.summary(request.interval).items(), *request.extras(prediction).items()]
    values = {str(name): float(np.asarray(value)) for name, value in answers}
    written = write(pd.DataFrame([values]), request.out)
    wave = LargestWave(
        values=values,
        model=model.name,
        kind=model.kind,
        crest_model=request.crests.name,
        crest_assumed=request.crests.assumed(prediction.rows),
        interval=request.interval,
        conventions=conventions_of(prediction.rows),
        storm=request.storm or None,
        hs=hs,
        duration=duration,
    )
    return Output([wave, written], _text(wave, written), request.as_json)


def sea_state_output(request: Request, sea: SeaState, reading: Reading) -> Output:
    if request.storm:
        raise CalibError("--storm needs a file with the storm's history of sea states.")
    request.check_table(inputs=[])
    given = asdict(sea)
    if sea.hs_draws:
        given["hs_draws"] = read_draws(sea.hs_draws)
    options = reading.options()
    model = request.loaded(options.hs_definition)
    prediction = model.predict(
        duration=request.duration,
        hindcast=request.hindcast,
        hs_definition=options.hs_definition,
        depth=options.depth,
        slope=options.slope,
        parametric=options.parametric,
        gamma=options.gamma,
        band=options.band,
        crest_model=request.crests,
        **given,
    )
    assert isinstance(prediction, SeaStatePrediction)
    mean_hs = float(prediction.hs @ prediction.weights)
    return _output(request, model, prediction, mean_hs, float(prediction.view.duration))


def storm_output(request: Request, states: pd.DataFrame) -> Output:
    model = request.loaded(conventions_of(states).hs_definition)
    prediction = model.predict(
        states, duration=request.duration, hindcast=request.hindcast, storm=True, crest_model=request.crests
    )
    assert isinstance(prediction, StormPrediction)
    return _output(request, model, prediction, prediction.hs.max(), duration=None)
