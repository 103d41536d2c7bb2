"""One answer: for a sea state given by options, or for a storm."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field

import numpy as np
import pandas as pd

from calib.cli.output import Output, Written, laid_out, write
from calib.cli.phrases import between, crest_law, if_simulated, main_conventions
from calib.cli.predicting.request import CHANCE_KEY, QUANTILE_KEY, Request, quantile_key
from calib.cli.predicting.seastate import SeaState
from calib.cli.reading import Reading
from calib.cli.terminal import paragraph
from calib.cli.text import Text
from calib.report.tables import Layout
from calib.shortterm.crests import CREST
from calib.shortterm.model import Model
from calib.shortterm.prediction import SeaStatePrediction, SinglePrediction, StormPrediction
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
_AFTER_QUANTILES = {"hmax_formula": "the usual formula", "breaking_limit": "breaking limit (applied)"}
_SPREADS = {
    "sd_sea": "sd from the sea's randomness",
    "sd_coefficients": "sd from the calibration",
    "sd_hs": "sd from the uncertain Hs",
}
_HEIGHTS: Layout = (("", "{label}"), ("Hmax (m)", "{hmax:.2f}"), ("crest (m)", "{crest:.2f}"))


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


def _level(name: str) -> float:
    """In per cent, from a quantile's key."""
    return float(name.removeprefix(QUANTILE_KEY))


def _heights_table(wave: LargestWave, labels: dict[str, str]) -> str:
    rows = []
    for name, label in labels.items():
        if wave.values.get(name):
            crest = wave.values.get(name.replace("hmax", CREST)) if name.startswith("hmax") else None
            rows.append({"label": label, "hmax": wave.values[name], "crest": crest})
    return laid_out(_HEIGHTS, rows)


def _answer(wave: LargestWave, request: Request) -> Iterator[str]:
    values = wave.values
    hs = f"Hs = {wave.hs:.3g} m"
    sea = f"this storm (peak {hs})" if wave.duration is None else f"{spoken(wave.duration)} at {hs}"
    lower, upper = (values[key] for key in request.interval_keys)
    yield (f"The largest wave in {sea} averages {values['hmax_mean']:.1f} m {between(wave.interval, lower, upper)}.")
    for level in request.quantiles:
        yield f"Its {100 * level:g} % quantile is {values[quantile_key(level)]:.1f} m."
    for name, chance in values.items():
        if name.startswith(CHANCE_KEY):
            yield f"The chance of a wave over {name.removeprefix(CHANCE_KEY)} m is {chance:.3g}."


def _text(wave: LargestWave, request: Request, written: Written) -> Text:
    quantiles = sorted((name for name in wave.values if name.startswith(QUANTILE_KEY)), key=_level)
    labels = _BEFORE_QUANTILES | {name: f"{_level(name):g} % quantile" for name in quantiles} | _AFTER_QUANTILES
    caption = f"Waves by {wave.model}. {main_conventions(wave.conventions)} {crest_law(wave.crest_model)}"
    return Text(
        answer=[*_answer(wave, request), *if_simulated(wave.conventions)],
        body=[_heights_table(wave, labels), paragraph(caption)],
        details=[_heights_table(wave, _SPREADS), paragraph(f"{wave.conventions}.")],
        closing=written.text(),
    )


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
    return Output([wave, written], _text(wave, request, written), request.common)


def sea_state_output(request: Request, sea: SeaState, reading: Reading) -> Output:
    if request.storm:
        raise CalibError("--storm needs a file with the storm's history of sea states.")
    request.check_table(inputs=[])
    given = asdict(sea)
    if sea.hs_draws:
        given["hs_draws"] = calib.io.read.read_draws(sea.hs_draws)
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
