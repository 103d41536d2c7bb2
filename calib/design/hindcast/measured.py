"""The campaign's measurements: read apart from the hindcast, and put on its definition of Hs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from calib.design.options import DesignOptions
from calib.io.options import ReadOptions
from calib.io.read import by_site, read_sources
from calib.states.table import (
    HS_NAMES,
    column,
    conventions_of,
    has,
    is_hindcast,
    is_sea_states,
    source_names,
    with_definition,
)
from calib.support.arrays import Array
from calib.support.messages import CalibError, Messages, collect, note
from calib.support.workers import Runner
from calib.theory.classical import FORRISTALL_H13

PREFIX = "Measured: "


def _with_reminder(text: str) -> str:
    return f"{text} For these files, set that in --measured-layout instead." if "--" in text else text


def _for_layout(said: Messages) -> Messages:
    """The reading options are the hindcast's alone, so a remedy that names one would change the wrong series."""
    return replace(
        said,
        warnings=[_with_reminder(text) for text in said.warnings],
        passing=[_with_reminder(text) for text in said.passing],
        notes=[_with_reminder(text) for text in said.notes],
        short_forms={_with_reminder(text): short for text, short in said.short_forms.items()},
    )


def _read(options: DesignOptions) -> pd.DataFrame:
    assert options.measured is not None
    if is_sea_states(options.measured) and options.measured_layout is None:
        return options.measured
    try:
        with collect() as messages:
            states = read_sources(by_site(options.measured), ReadOptions(layout=options.measured_layout), Runner())
    except CalibError as error:
        raise CalibError(
            f"{error}\nThat is of --measured. The reading options are the hindcast's alone: describe the measured "
            "files in a layout, and give it as --measured-layout."
        ) from None
    _for_layout(messages).repeat(PREFIX)
    return states


def read_measured(options: DesignOptions, hindcast: pd.DataFrame) -> pd.DataFrame:
    """They are at the hindcast's depth, unless they have one of their own."""
    states = _read(options)
    where = source_names(states)
    if is_hindcast(states):
        raise CalibError(f"{where} is a wave model's, not a measurement. Give the hindcast first, then --measured.")
    if "site" in states and states["site"].nunique() > 1:
        raise CalibError(f"{where}: --measured holds {states['site'].nunique()} sites. Give one site's files.")
    if not has(states, "time"):
        raise CalibError(f"{where}: --measured has no times to pair it by. Name their column in --measured-layout.")
    if has(hindcast, "depth") and not has(states, "depth"):
        depth = float(np.nanmedian(column(hindcast, "depth")))
        note(
            f"The measurements were taken to be at the hindcast's depth, {depth:.3g} m.", f"{PREFIX}depth {depth:.3g} m"
        )
        return states.assign(depth=depth)
    return states


def hs_as(measured: pd.DataFrame, definition: str) -> Array:
    own = with_definition(measured, definition)
    given = conventions_of(own).hs_definition
    if given == definition:
        return column(own, "hs")
    note(
        f"The measured {HS_NAMES[given]} was set against the hindcast's {HS_NAMES[definition]} through Forristall's "
        f"H1/3 = {FORRISTALL_H13:.4f} Hm0.",
        f"{PREFIX}{HS_NAMES[given]} converted to {HS_NAMES[definition]}",
    )
    return column(own, "hs") * (FORRISTALL_H13 if definition == "h13" else 1 / FORRISTALL_H13)
