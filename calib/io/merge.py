"""Joining the parts of several files into one table, under one set of conventions."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from calib.io.options import ReadOptions
from calib.io.tables import Part
from calib.states.estimates import formula_rows, set_aside
from calib.states.parametric import PARTITIONS, add_parametric
from calib.states.screening import PREDICTOR_RANGES, row_qc
from calib.states.table import COLUMNS, DEFAULT_RECORD_LENGTH, HS_NAMES, Conventions, column, has, with_metadata
from calib.support.messages import CalibError, note, warn
from calib.support.units import spoken

_CARRIED = ("band", "segment", "crossing", "sample_rate", "interpolated", "epsilon_method")
# Two values of Hs at one time that differ by more than this share are not one record read twice.
_SAME_RECORD = 0.1


def _offered(part: Part) -> set[str]:
    """The definitions of Hs that a part is known to hold."""
    offered = {name for name in HS_NAMES if has(part.frame, name)}
    if (chosen := part.stated.get("chosen_hs")) is not None:
        return {chosen} & set(HS_NAMES)
    if "hs_definition" in part.stated and "hs_definition" not in part.stated.get("assumed", ()):
        part.frame[part.stated["hs_definition"]] = column(part.frame, "hs")
        offered.add(part.stated["hs_definition"])
    return offered


def _choose_heights(parts: list[Part], asked: str | None) -> tuple[str, bool]:
    """Set every part's `hs` to one definition. Returns that, and whether it is assumed."""
    offers = [_offered(part) for part in parts]
    common = [name for name in HS_NAMES if all(name in offered for offered in offers if offered)]
    definition = asked or next(iter(common), "hm0")
    unknown = False
    for part, offered in zip(parts, offers, strict=True):
        frame = part.frame
        if definition in offered:
            frame["hs"] = frame[definition] if definition in frame else frame["hs"]
        elif offered and not (asked and has(frame, "hs") and not any(frame["hs"].equals(frame[n]) for n in offered)):
            raise CalibError(
                f"{part.label} has only {HS_NAMES[offered.pop()]}, but "
                f"{'--hs-definition asks for' if asked else 'other files have'} "
                f"{HS_NAMES[definition]}. The two differ by 5-10 % and no exact conversion exists: "
                + ("drop the option." if asked else "read them apart.")
            )
        elif "hs" in frame:
            unknown = unknown or (asked is None and has(frame, "hs"))
        else:
            frame["hs"] = np.sqrt(sum(np.nan_to_num(column(frame, f"hs_{name}")) ** 2 for name in PARTITIONS))
    return definition, unknown


def _counted_length(frame: pd.DataFrame) -> pd.Series | None:
    """Waves counted × their mean period, smoothed, since both are rounded."""
    if not has(frame, "n_waves"):
        return None
    each = pd.Series(column(frame, "n_waves") * column(frame, "tz" if has(frame, "tz") else "tm02"))
    smooth = each.rolling(201, center=True, min_periods=1).median().fillna(each.median()).round(-1)
    return smooth if smooth.gt(0).all() else None


def _set_record_length(part: Part, given: float | None) -> bool:
    """Fill in the part's `record_length` column. Returns whether it is assumed."""
    frame, was_assumed = part.frame, "record_length" in part.stated.get("assumed", ())
    measured = "sample_rate" in part.stated and "record_length" in frame
    if given and not measured:
        frame["record_length"] = given
        return False
    if (lengths := column(frame, "record_length"))[lengths > 0].size:
        typical = np.median(lengths[lengths > 0])
        if typical < 120 and not measured:
            raise CalibError(
                f"{part.label}: record_length is typically {typical:g} s, too short for a sea state. "
                "Head it 'record_length (min)' if it is in minutes, or give --record-length."
            )
        frame["record_length"] = np.where(lengths > 0, lengths, typical)
        return was_assumed
    if "record_length" not in part.stated and (counted := _counted_length(frame)) is not None:
        note("Record lengths were worked out from the wave count and the mean period.")
        frame["record_length"] = counted.to_numpy()
        return False
    frame["record_length"] = float(part.stated.get("record_length", DEFAULT_RECORD_LENGTH))
    return "record_length" not in part.stated


def _void_impossible(frame: pd.DataFrame) -> None:
    """Blank predictors that are out of range or flagged. That spoils a row only for a model that needs them."""
    for name, (low, high) in PREDICTOR_RANGES.items():
        if name in frame and (outside := (frame[name] <= low) | (frame[name] >= high)).any():
            note(
                f"{outside.sum():,} values of {name} are outside {round(low, 2):g} to {high:.0f} and count as missing."
            )
            frame[name] = frame[name].mask(outside)
    if has(frame, "depth") and frame["depth"].median() < frame["hs"].median():
        warn("The depth column is under the typical Hs, so it seems to be the sensor's depth, and was not used.")
        del frame["depth"]


def _settle_flags(frame: pd.DataFrame, definition: str) -> None:
    """A flag on a single quantity rejects the row only if every model needs that quantity."""
    needed = {"hs": "hs", definition: "hs", "hmax": "hmax", "tm02" if has(frame, "tm02") else "tz": "period"}
    for text in frame["qc"].unique():
        flagged = {
            r: r[8:] for r in text.split("; ") if r.startswith("flagged ") and r[8:] in frame and r[8:] != "time"
        }
        if flagged:
            rows = frame["qc"] == text
            frame.loc[rows, [name for name in flagged.values() if name not in needed]] = np.nan
            kept = [r for r in text.split("; ") if r not in flagged]
            kept += [f"flagged {needed[name]}" for name in flagged.values() if name in needed]
            frame.loc[rows, "qc"] = "; ".join(dict.fromkeys(kept)) or "ok"


def _join_histories(parts: list[Part]) -> list[Part]:
    """Datawell keeps a buoy's spectral parameters and its wave counts in separate files."""
    his, hiw = ([p for p in parts if p.label.lower().endswith(end)] for end in (".his", ".hiw"))
    if not (his and hiw):
        return parts
    counted, spectral = (
        pd.concat(p.frame for p in group).dropna(subset="time").sort_values("time") for group in (hiw, his)
    )
    joined = pd.merge_asof(
        counted, spectral.drop(columns="qc"), on="time", direction="forward", tolerance=pd.Timedelta("30min")
    )
    warn(
        "Each .hiw row was joined to the next .his row. Their windows differ; the .raw files, if you have them, are "
        "exact."
    )
    return [replace(hiw[0], frame=joined), *(p for p in parts if not any(p is other for other in his + hiw))]


def _shared_conventions(parts: list[Part]) -> dict[str, Any]:
    shared = {}
    for name in _CARRIED:
        counts: Counter[Any] = Counter()
        for part in parts:
            if (value := part.stated.get(name)) is not None:
                counts[tuple(value) if isinstance(value, list) else value] += len(part.frame)
        if counts:
            shared[name] = counts.most_common(1)[0][0]
        if len(counts) > 1:
            warn(
                f"The files differ in {name.replace('_', ' ')} ({', '.join(map(str, counts))}); {shared[name]} is "
                "recorded."
            )
    return shared


def _without_duplicates(frame: pd.DataFrame, label: str) -> pd.DataFrame:
    """Rows in time order. Of two at one time and site, the first good one stays."""
    keys = [name for name in ("site", "time") if name in frame]
    frame = frame.assign(_spoiled=frame["qc"] != "ok").sort_values([*keys, "_spoiled"], kind="stable")
    repeated = frame.duplicated(keys) & frame["time"].notna()
    if repeated.any():
        compared = repeated & ~frame["_spoiled"]
        differing = compared & ((frame["hs"] / frame["hs"].shift() - 1).abs() > _SAME_RECORD)
        days_only = (frame["time"] == frame["time"].dt.normalize()).all() and (frame["hs"].diff()[compared] != 0).any()
        if days_only or differing.sum() > max(compared.sum() / 2, 5):
            raise CalibError(
                f"{label}: {compared.sum():,} times occur twice with different waves, first "
                f"{frame['time'][compared].iloc[0]}. "
                "If these are different sites, name them with --site NAME=FILES or --column site=NAME; "
                "if the clock is in another column, name it with --column clock=NAME."
            )
        text = f"Dropped {repeated.sum():,} duplicate rows, at times already read"
        if differing.any():
            warn(f"{text}; {differing.sum():,} of them had a different Hs.")
        else:
            note(text + ".")
    return frame[~repeated].drop(columns="_spoiled")


def _choose_sites(frame: pd.DataFrame, only_site: str | None) -> pd.DataFrame:
    if "site" in frame:
        named = frame["site"].where(frame["site"].notna() & (frame["site"] != ""))
        frame["site"] = named.fillna(named.dropna().iloc[0] if named.nunique() == 1 else "unnamed")
    if only_site is None:
        return frame
    names = list(frame["site"].unique()) if "site" in frame else []
    if only_site not in names:
        raise CalibError(
            f"There is no site {only_site!r}. The data have: {', '.join(map(repr, names[:20])) or 'none'}."
        )
    return frame[frame["site"] == only_site]


def _warn_if_coarse(frame: pd.DataFrame, conventions: Conventions) -> None:
    if conventions.sample_rate and conventions.interpolated is False and has(frame, "tm02"):
        from calib.spectral.quality import SAMPLES_PER_WAVE

        if (samples := frame["tm02"].median() * conventions.sample_rate) < SAMPLES_PER_WAVE:
            warn(
                f"Sampling at {conventions.sample_rate:.3g} Hz is coarse for these waves ({samples:.1f} samples a "
                "wave), so Hmax is a few per cent low. --interpolate finds the crests between samples."
            )


def merge(parts: list[Part], sources: list[dict[str, str]], options: ReadOptions) -> pd.DataFrame:
    """The sea-state table of all the parts."""
    parts = _join_histories(parts)
    definition, unknown_definition = _choose_heights(parts, options.hs_definition)
    unknown_length = any([_set_record_length(part, options.record_seconds) for part in parts])  # noqa: C419
    parametric: dict[str, None] = {}
    for part in parts:
        _settle_flags(part.frame, definition)
        if not has(part.frame, "tm02"):
            part.frame["tm02"] = column(part.frame, "tz")
        parametric |= dict.fromkeys(
            [*part.stated.get("parametric", ()), *add_parametric(part.frame, options.assumed_spectrum)]
        )
    frame = _choose_sites(pd.concat([part.frame for part in parts], ignore_index=True), options.only_site)
    _void_impossible(frame)
    if options.depth:
        frame["depth"] = float(options.depth)
    if formula_rows(frame).any():
        warn("Hmax is evidently a formula of Hs in some rows, which will not be fitted or scored.")
        set_aside(frame, formula_rows(frame))
    frame["steepness"] = column(frame, "steepness")
    frame["qc"] = row_qc(frame)
    if has(frame, "time") and not options.keep_input:
        frame = _without_duplicates(frame, parts[0].label)

    assumed = ("hs_definition",) * unknown_definition + ("record_length",) * unknown_length
    given = {name: getattr(options, name) for name in ("crossing", "sample_rate", "band") if getattr(options, name)}
    conventions = Conventions(
        hs_definition=definition,
        record_length=float(frame["record_length"].median()),
        parametric=tuple(parametric),
        assumed=assumed,
        simulated=any(part.stated.get("simulated", False) for part in parts),
        **(given | _shared_conventions(parts)),
    )
    if unknown_definition:
        note(f"The data do not say which Hs they hold: assumed {HS_NAMES[definition]}. --hs-definition sets it.")
    if unknown_length:
        note(f"The data do not give a record length: assumed {spoken(DEFAULT_RECORD_LENGTH)}. --record-length sets it.")
    _warn_if_coarse(frame, conventions)
    if "time" in frame:
        frame["time"] = frame["time"].astype("datetime64[us]")
    first = [
        name for name in ("time", "site", "deployment", *COLUMNS, "qc") if name in ("hs", "tm02") or has(frame, name)
    ]
    extra = [name for name in frame if name not in ("time", *COLUMNS, *first)]
    states = with_metadata(frame[first + extra].reset_index(drop=True), conventions, sources)
    return states
