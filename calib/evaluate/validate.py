"""Checking a model on data that it has not seen."""

from typing import Any

import numpy as np
import pandas as pd

from calib.evaluate.scores import (
    block_error,
    crps_mask,
    row_scores,
    storm_pits,
    storm_summary,
    storms_of,
    summarise,
)
from calib.laws.model import Model, TheoryModel, matched, warn_outside_range
from calib.states.screening import screen
from calib.states.table import conventions_of, sites_of
from calib.support.messages import note, warn


def findings(every: dict[str, float], top: dict[str, float], storms: dict[str, Any]) -> list[str]:
    """The ways in which the scores fall short, by more than chance and by enough to matter."""
    found = []
    if abs(every["coverage_90"] - 0.9) > max(0.03, 3 * np.sqrt(0.09 / every["n"])):
        found.append(f"its 90 % intervals cover {every['coverage_90']:.0%} of records")
    for scores, where in ((every, "of records"), (top, "of the highest seas")):
        if scores["exceed_1pct"] > max(0.017, 0.01 + 3 * np.sqrt(0.01 / scores["n"])):
            found.append(f"its 1 % level is exceeded in {scores['exceed_1pct']:.1%} {where}, which is unsafe")
    if every["exceed_01pct"] > max(0.002, 0.001 + 3 * np.sqrt(0.001 / every["n"])):
        found.append(f"its 0.1 % level is exceeded in {every['exceed_01pct']:.2%} of records")
    if storms["n"] and abs(storms["mean_pit"] - 0.5) > max(0.05, 2 * storms["se"]):
        side = "overrates" if storms["mean_pit"] < 0.5 else "underrates"
        found.append(f"it {side} storm maxima (mean PIT {storms['mean_pit']:.2f}, where 0.5 is right)")
    return found


def validation(model: Model, states: pd.DataFrame, min_hs: float | None, hindcast: bool = False) -> dict[str, Any]:
    data = screen(matched(model, states), model.needs, min_hs, least=2)
    sites = sites_of(data.rows)
    rows = pd.concat(sites.values())
    if share := model.seen(rows):
        warn(f"About {max(share, 0.01):.0%} of these rows were used to fit {model.name}, so the scores flatter it.")
    warn_outside_range(model, rows)
    mask, start, scores, pits = crps_mask(rows), 0, [], []
    for name, own in sites.items():
        scores.append(row_scores(model.at_site(name), own, mask[start : start + len(own)], hindcast))
        pits.append(storm_pits(model.at_site(name), own, storms_of(own), hindcast))
        start += len(own)
    scored, storms = pd.concat(scores), storm_summary(np.concatenate(pits))
    if not storms["n"]:
        note("The rows have no times, so there is no check by storm.")
    every, top = summarise(scored, rows)
    gain = (
        scored["log_score"].to_numpy()
        - row_scores(TheoryModel("forristall"), rows, None, hindcast)["log_score"].to_numpy()
    )
    faults = findings(every, top, storms)
    return {
        "model": model.name,
        **every,
        "over_forristall": gain.mean(),
        "over_forristall_se": block_error(gain) / len(gain),
        "highest": top,
        "storms": storms,
        "verdict": f"{model.name} falls short here: {'; '.join(faults)}."
        if faults
        else f"No fault shows in {model.name} on these {len(rows):,} records.",
        "left_out": data.left_out,
        "conventions": conventions_of(rows),
    }
