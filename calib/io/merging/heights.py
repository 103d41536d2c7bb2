"""One definition of Hs for all the parts."""

from dataclasses import dataclass

import numpy as np

from calib.io.formats.paths import some_names
from calib.io.parts.part import Part, failed_column
from calib.io.quantities import PARTITION_HEIGHTS
from calib.states.imputed import partitions_height
from calib.states.table import HS_NAMES, column, has
from calib.support.messages import CalibError, note, warn, warn_in_passing


@dataclass(frozen=True)
class Definition:
    name: str
    assumed: bool


def _offered(part: Part) -> set[str]:
    """The definitions of Hs that a part is known to hold."""
    stated = part.stated
    if stated.chosen_hs is not None:
        return {stated.chosen_hs} & set(HS_NAMES)
    offered = {name for name in HS_NAMES if has(part.frame, name)}
    if stated.hs_definition and "hs_definition" not in stated.assumed and has(part.frame, "hs"):
        offered.add(stated.hs_definition)
    return offered


def _common(parts: list[Part]) -> list[str]:
    offers = [offered for offered in map(_offered, parts) if offered]
    return [name for name in HS_NAMES if all(name in offered for offered in offers)]


def _unlike_models(parts: list[Part]) -> list[Part]:
    """The parts of a model, which gives Hm0, if they stand beside measurements that give only H1/3."""
    measured = [part for part in parts if not part.origin.hindcast]
    if _common(parts) or not measured or not _common(measured):
        return []
    return [part for part in parts if part.origin.hindcast and "hm0" in _offered(part)]


def _leave_without_hs(models: list[Part]) -> None:
    warn(
        f"{some_names(part.label for part in models)}: a wave model's Hm0 stands beside measured H1/3, and no exact "
        "conversion exists. The model's rows keep their hm0, but have no Hs. Read them apart, or give --only-site."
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


def _has_unnamed_height(part: Part, offered: set[str]) -> bool:
    """Whether a plain Hs stands beside the named ones, and differs from them."""
    named = [part.frame[name] for name in offered if name in part.frame]
    return has(part.frame, "hs") and not any(part.frame["hs"].equals(each) for each in named)


def _sum_partitions(part: Part) -> None:
    names = [name for name in PARTITION_HEIGHTS if has(part.frame, name)]
    part.frame["hs"] = partitions_height(part.frame)
    if len(names) == 1:
        warn(f"There is no total Hs, so {names[0]} was taken for it. If the sea has other systems, that is too low.")
    elif names:
        note(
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
            f"{count:,} rows have {HS_NAMES[other]} but no {HS_NAMES[definition]}, and count as missing, since no "
            f"exact conversion exists. --hs-definition {other} reads those instead."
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
        offered = _offered(part)
        stored = part.stated.hs_definition
        if stored in offered and stored != definition and part.stated.chosen_hs is None:
            part.frame[stored] = part.frame["hs"]
        if definition in offered:
            _take(part, definition)
        elif offered and not (asked and _has_unnamed_height(part, offered)):
            others = "--hs-definition asks for" if asked else "other files have"
            remedy = "drop the option" if asked else "read them apart"
            raise CalibError(
                f"{part.label} has only {HS_NAMES[offered.pop()]}, but {others} {HS_NAMES[definition]}. "
                f"The two differ by 5-10 % and no exact conversion exists: {remedy}."
            )
        elif has(part.frame, "hs"):
            assumed = assumed or (asked is None and not (part.origin.hindcast and definition == "hm0"))
        else:
            _sum_partitions(part)
    _tell_of_other_rows(parts, definition)
    return Definition(definition, assumed)
