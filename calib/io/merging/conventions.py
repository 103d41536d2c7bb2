"""One set of conventions for all the parts: the definition of Hs, the record lengths, and what the files state."""

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from calib.io.conversion.part import Part, failed_column
from calib.io.layouts.layout import PARTITION_HEIGHTS
from calib.io.opening.paths import some_names
from calib.io.options import ReadOptions
from calib.spectral.quality import SAMPLES_PER_WAVE
from calib.states.imputed import partitions_height
from calib.states.table import DEFAULT_RECORD_LENGTH, HS_NAMES, Conventions, column, has
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import LARGE, MODERATE, CalibError, note, warn, warn_in_passing
from calib.support.units import spoken

Value = TypeVar("Value", bound=Hashable)

_SHORTEST_SECONDS = 120
# The count and the period are both rounded, so their product is smoothed over this many rows, and to ten seconds.
_SMOOTHING_ROWS = 201
_DECIMALS = -1


@dataclass(frozen=True)
class Definition:
    name: str
    assumed: bool


def _imputed(part: Part) -> set[str]:
    """The definitions of Hs that a part is known to hold."""
    stated = part.stated
    if stated.chosen_hs is not None:
        return {stated.chosen_hs} & set(HS_NAMES)
    imputed = {name for name in HS_NAMES if has(part.frame, name)}
    if stated.hs_definition and "hs_definition" not in stated.assumed and has(part.frame, "hs"):
        imputed.add(stated.hs_definition)
    return imputed


def _common(parts: list[Part]) -> list[str]:
    offers = [imputed for imputed in map(_imputed, parts) if imputed]
    return [name for name in HS_NAMES if all(name in imputed for imputed in offers)]


def _unlike_models(parts: list[Part]) -> list[Part]:
    """The parts of a model, which gives Hm0, if they stand beside measurements that give only H1/3."""
    measured = [part for part in parts if not part.origin.hindcast]
    if _common(parts) or not measured or not _common(measured):
        return []
    return [part for part in parts if part.origin.hindcast and "hm0" in _imputed(part)]


def _leave_without_hs(models: list[Part]) -> None:
    warn(
        Code.HS_DEFINITIONS_MIXED,
        f"{some_names(part.label for part in models)}: a wave model's Hm0 stands beside measured H1/3, and no exact "
        "conversion exists. The model's rows keep their hm0, but have no Hs. Read them apart, or give `only_site`.",
        MODERATE,
    )
    for part in models:
        _take(part, "hm0")
        part.frame["hs"] = np.nan


def _take(part: Part, definition: str) -> None:
    frame = part.frame
    if part.stated.hs_definition == definition and part.stated.chosen_hs is None and "hs" in frame:
        frame[definition] = frame["hs"]
        return
    frame["hs"] = frame[definition]
    frame[failed_column("hs")] = frame.get(failed_column(definition), False)


def _has_unnamed_height(part: Part, imputed: set[str]) -> bool:
    """Whether a plain Hs stands beside the named ones, and differs from them."""
    named = [part.frame[name] for name in imputed if name in part.frame]
    return has(part.frame, "hs") and not any(part.frame["hs"].equals(each) for each in named)


def _sum_partitions(part: Part) -> None:
    names = [name for name in PARTITION_HEIGHTS if has(part.frame, name)]
    part.frame["hs"] = partitions_height(part.frame)
    if len(names) == 1:
        warn(
            Code.HS_FROM_PARTITION,
            f"There is no total Hs, so {names[0]} was taken for it. If the sea has other systems, that is too low.",
            LARGE,
        )
    elif names:
        note(
            Code.HS_SUMMED,
            f"There is no total Hs, so it was summed from the energies of {', '.join(names)}.",
            "Hs summed from its partitions",
        )


def _tell_of_other_rows(parts: list[Part], definition: str) -> None:
    other = next(name for name in HS_NAMES if name != definition)
    count = sum(
        np.count_nonzero(np.isnan(column(part.frame, "hs")) & (column(part.frame, other) > 0)) for part in parts
    )
    if count:
        warn_in_passing(
            Code.OTHER_HS_ONLY,
            f"{count:,} rows have {HS_NAMES[other]} but no {HS_NAMES[definition]}, and count as missing, since no "
            f"exact conversion exists. `hs_definition='{other}'` reads those instead.",
            MODERATE,
            rows=count,
        )


def choose_heights(parts: list[Part], asked: str | None) -> Definition:
    """Set every part's `hs`, in place, to the definition that was asked for, or else to one that all of them have."""
    models = _unlike_models(parts)
    if models:
        _leave_without_hs(models)
        parts = [part for part in parts if not any(part is model for model in models)]
    definition = asked or next(iter(_common(parts)), "hm0")
    assumed = False
    for part in parts:
        imputed = _imputed(part)
        stored = part.stated.hs_definition
        if stored in imputed and stored != definition and part.stated.chosen_hs is None:
            part.frame[stored] = part.frame["hs"]
        if definition in imputed:
            _take(part, definition)
        elif imputed and not (asked and _has_unnamed_height(part, imputed)):
            others = "`hs_definition` asks for" if asked else "other files have"
            remedy = "drop the option" if asked else "read them apart"
            raise CalibError(
                f"{part.label} has only {HS_NAMES[imputed.pop()]}, but {others} {HS_NAMES[definition]}. "
                f"The two differ by 5-10 % and no exact conversion exists: {remedy}."
            )
        elif has(part.frame, "hs"):
            assumed = assumed or (asked is None and not (part.origin.hindcast and definition == "hm0"))
        else:
            _sum_partitions(part)
    _tell_of_other_rows(parts, definition)
    return Definition(definition, assumed)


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
        warn(
            Code.CONVENTIONS_DIFFER,
            f"The files differ in {name} ({', '.join(map(str, rows))}); {commonest} is recorded.",
            MODERATE,
            convention=name,
        )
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
        gamma=options.assumed_spectrum.chosen_gamma,
    )


def tell_of_conventions(frame: pd.DataFrame, conventions: Conventions) -> None:
    if "hs_definition" in conventions.assumed:
        name = HS_NAMES[conventions.hs_definition]
        note(
            Code.HS_DEFINITION_ASSUMED,
            f"The data do not say which Hs they hold: assumed {name}. `hs_definition` sets it.",
            f"Hs as {name}",
        )
    if "record_length" in conventions.assumed:
        note(
            Code.RECORD_LENGTH_ASSUMED,
            f"The data do not give a record length: assumed {spoken(DEFAULT_RECORD_LENGTH)}. `record_length` sets it.",
            f"records of {spoken(DEFAULT_RECORD_LENGTH)}",
            seconds=DEFAULT_RECORD_LENGTH,
        )
    if conventions.hindcast:
        note(
            Code.HINDCAST_DETECTED,
            "The sea states are a wave model's, so a record's own Hs is let scatter about them, as `hindcast=True` "
            "does. Reading with `detect_hindcast=False` turns that off.",
            "Hs taken as a hindcast's",
        )
    if conventions.sample_rate and conventions.interpolated is False and has(frame, "tm02"):
        samples = frame["tm02"].median() * conventions.sample_rate
        if samples < SAMPLES_PER_WAVE:
            warn(
                Code.COARSE_SAMPLING,
                f"Sampling at {conventions.sample_rate:.3g} Hz is coarse for these waves ({samples:.1f} samples a "
                "wave), so Hmax is a few per cent low. `interpolate=True` finds the crests between samples.",
                MODERATE,
                samples_a_wave=samples,
            )


def _counted_lengths(frame: pd.DataFrame) -> Array | None:
    """Waves counted × their mean period."""
    if not has(frame, "n_waves"):
        return None
    period = column(frame, "tz" if has(frame, "tz") else "tm02")
    each = pd.Series(column(frame, "n_waves") * period)
    smooth = each.rolling(_SMOOTHING_ROWS, center=True, min_periods=1).median().fillna(each.median())
    lengths = smooth.round(_DECIMALS).to_numpy()
    return lengths if np.all(lengths > 0) else None


def set_record_length(part: Part, given: float | None) -> bool:
    """Fill in the part's `record_length` column. Returns whether it is assumed."""
    frame = part.frame
    from_samples = part.stated.sample_rate is not None and "record_length" in frame
    if given and not from_samples:
        frame["record_length"] = given
        return False
    lengths = column(frame, "record_length")
    if np.any(lengths > 0):
        typical = np.median(lengths[lengths > 0])
        if typical < _SHORTEST_SECONDS and not from_samples:
            raise CalibError(
                f"{part.label}: record_length is typically {typical:g} s, too short for a sea state. "
                "Head it 'record_length (min)' if it is in minutes, or give `record_length`."
            )
        frame["record_length"] = np.where(lengths > 0, lengths, typical)
        return "record_length" in part.stated.assumed
    if part.origin.record_length:
        frame["record_length"] = part.origin.record_length
        return False
    counted = _counted_lengths(frame)
    if counted is None:
        frame["record_length"] = DEFAULT_RECORD_LENGTH
        return True
    note(
        Code.RECORD_LENGTH_DERIVED,
        "Record lengths were worked out from the wave count and the mean period.",
        "record lengths from wave counts",
    )
    frame["record_length"] = counted
    return False
