"""What a table's heights are: which Hs a plain "Hs" is, and whether its Hmax was measured."""

import numpy as np

from calib.io.columns.headers import stated_definition
from calib.io.columns.meaning import is_estimate
from calib.io.parts.measures import Measures, are_one_quantity, typical_ratio
from calib.states.table import HS_NAMES
from calib.support.messages import CalibError, note, warn

# H1/3 over Hm0 lies in this range in real seas, and near 0.95 in most.
_H13_OVER_HM0 = (0.85, 0.98)


def _name(measures: Measures, definition: str) -> None:
    """Let the plain Hs serve as hm0 or h13, wherever that has no value of its own."""
    values = measures.values
    own = np.full(len(values["hs"]), np.nan) if "hs" in measures.matches.chosen else values.get(definition, np.nan)
    gaps = np.isnan(own) & ~np.isnan(values["hs"])
    values[definition] = np.where(gaps, values["hs"], own)
    measures.failed[definition] = np.where(gaps, measures.failed["hs"], measures.failed.get(definition, False))
    measures.taken[measures.matches.best["hs"]] = definition


def _name_by_companion(measures: Measures, companion: str) -> None:
    """Beside a height that says what it is, a plain Hs is either the same one or the other."""
    values = measures.values
    header = measures.matches.column("hs").name
    other = "h13" if companion == "hm0" else "hm0"
    if are_one_quantity(values["hs"], values[companion]):
        gaps = np.count_nonzero(np.isnan(values[companion]) & ~np.isnan(values["hs"]))
        if gaps:
            warn(
                f"{gaps:,} rows lack {HS_NAMES[companion]} and took column {header!r} for it, which does not say "
                "which Hs it is."
            )
            _name(measures, companion)
        return
    pair = {companion: values[companion], other: values["hs"]}
    ratio = typical_ratio(pair["h13"], pair["hm0"]) or 0
    low, high = _H13_OVER_HM0
    if other not in values and low <= ratio <= high:
        note(
            f"Column {header!r} was taken as {HS_NAMES[other]}, by its size beside the table's {HS_NAMES[companion]}.",
            f"{header!r} as {HS_NAMES[other]}",
        )
        _name(measures, other)
    elif not measures.options.hs_definition:
        measures.taken.pop(measures.matches.best["hs"], None)
        measures.matches.why[measures.matches.best["hs"]] = f"another column gives {companion}"


def name_plain_hs(measures: Measures) -> str | None:
    """Put a plain `hs` under hm0 or h13 where its definition is known. Returns the definition of one the user chose."""
    values = measures.values
    asked = measures.options.hs_definition
    layout = measures.layout
    if "hs" in layout.required and "hs" not in measures.matches.chosen and layout.hs_definition and not asked:
        return layout.hs_definition  # matching has put the column under that name already
    if "hs" not in values:
        return None
    header = measures.matches.column("hs").name
    stated = stated_definition(header)
    companions = [name for name in HS_NAMES if name in values and not np.isnan(values[name]).all()]
    if "hs" in measures.matches.chosen:
        if stated and asked not in (None, stated):
            raise CalibError(f"Column {header!r} holds {stated}, not {asked}. Drop --hs-definition.")
        definition = asked or stated or (None if companions else layout.hs_definition)
        if definition:
            _name(measures, definition)
        return definition or "unknown"
    if companions:
        _name_by_companion(measures, companions[0])
    elif layout.hs_definition and asked in (None, layout.hs_definition):
        _name(measures, layout.hs_definition)
    return None


def set_estimates_apart(measures: Measures, hindcast: bool) -> None:
    """A model's Hmax, or one that calls itself an estimate, is no observation.

    Naming the column is not enough to make it one: the user's layout must also say that the file is no model's.
    """
    values = measures.values
    matches = measures.matches
    vouched_for = "hmax" in matches.chosen and measures.layout.hindcast is False
    if "hmax" in values and not vouched_for and (hindcast or is_estimate(matches.column("hmax"))):
        values["hmax_estimate"] = values.pop("hmax")
        measures.failed.pop("hmax")
        for index in matches.indices("hmax"):
            if index in measures.taken:
                measures.taken[index] = "hmax_estimate"
                matches.why[index] = "the file is a wave model's" if hindcast else "it is described as an estimate"
    names = [repr(matches.columns[at].name) for at, use in measures.taken.items() if use == "hmax_estimate"]
    if names and names != [repr("hmax_estimate")]:
        note(
            f"Column {names[0]} is an estimate of Hmax, not a measurement. No fit or score will use it.",
            "estimated Hmax not used",
        )
