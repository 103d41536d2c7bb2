"""The conventions of the merged table, from those that its parts state."""

from collections import Counter
from collections.abc import Callable, Hashable
from typing import TypeVar

import pandas as pd

from calib.io.merging.heights import Definition
from calib.io.options import ReadOptions
from calib.io.parts.part import Part
from calib.spectral.quality import SAMPLES_PER_WAVE
from calib.states.table import DEFAULT_RECORD_LENGTH, HS_NAMES, Conventions, has
from calib.support.messages import note, warn
from calib.support.units import spoken

Value = TypeVar("Value", bound=Hashable)


def _commonest(parts: list[Part], name: str, stated_by: Callable[[Part], Value | None]) -> Value | None:
    """The value that most rows have, with a warning if the parts differ."""
    rows: Counter[Value] = Counter()
    for part in parts:
        value = stated_by(part)
        if value is not None:
            rows[value] += len(part.frame)
    if not rows:
        return None
    commonest, _ = rows.most_common(1)[0]
    if len(rows) > 1:
        warn(f"The files differ in {name} ({', '.join(map(str, rows))}); {commonest} is recorded.")
    return commonest


def shared_conventions(
    parts: list[Part],
    frame: pd.DataFrame,
    options: ReadOptions,
    definition: Definition,
    length_is_assumed: bool,
    parametric: tuple[str, ...],
) -> Conventions:
    assumed = {"hs_definition": definition.assumed, "record_length": length_is_assumed}
    stated_parametric = [name for part in parts for name in part.stated.parametric]
    return Conventions(
        hs_definition=definition.name,
        record_length=float(frame["record_length"].median()),
        band=_commonest(parts, "band", lambda part: part.stated.band) or options.band,
        segment=_commonest(parts, "segment", lambda part: part.stated.segment),
        crossing=_commonest(parts, "crossing", lambda part: part.stated.crossing) or options.crossing,
        sample_rate=_commonest(parts, "sample rate", lambda part: part.stated.sample_rate) or options.sample_rate,
        interpolated=_commonest(parts, "interpolation", lambda part: part.stated.interpolated),
        epsilon_method=_commonest(parts, "the method for ε", lambda part: part.stated.epsilon_method),
        parametric=tuple(dict.fromkeys([*stated_parametric, *parametric])),
        assumed=tuple(name for name, is_assumed in assumed.items() if is_assumed),
        simulated=any(part.stated.simulated for part in parts),
        hindcast=options.detect_hindcast and all(part.origin.hindcast for part in parts),
        instrument=options.instrument or _commonest(parts, "instrument", lambda part: part.origin.instrument),
        gamma=options.chosen_gamma,
    )


def tell_of_conventions(frame: pd.DataFrame, conventions: Conventions) -> None:
    if "hs_definition" in conventions.assumed:
        name = HS_NAMES[conventions.hs_definition]
        note(f"The data do not say which Hs they hold: assumed {name}. --hs-definition sets it.", f"Hs as {name}")
    if "record_length" in conventions.assumed:
        note(
            f"The data do not give a record length: assumed {spoken(DEFAULT_RECORD_LENGTH)}. --record-length sets it.",
            f"records of {spoken(DEFAULT_RECORD_LENGTH)}",
        )
    if conventions.hindcast:
        note(
            "The sea states are a wave model's, so a record's own Hs is let scatter about them, as --hindcast does. "
            "--no-hindcast turns that off (in Python, read with detect_hindcast=False).",
            "Hs taken as a hindcast's",
        )
    if conventions.sample_rate and conventions.interpolated is False and has(frame, "tm02"):
        samples = frame["tm02"].median() * conventions.sample_rate
        if samples < SAMPLES_PER_WAVE:
            warn(
                f"Sampling at {conventions.sample_rate:.3g} Hz is coarse for these waves ({samples:.1f} samples a "
                "wave), so Hmax is a few per cent low. --interpolate finds the crests between samples."
            )
