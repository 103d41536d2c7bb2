"""The reference at sites that it has not seen: python -m benchmarks.transfer [PART…]"""

import functools

import numpy as np
import pandas as pd

import calib
from benchmarks.parts import run_parts
from benchmarks.reference import references, site_rows
from benchmarks.sites import DEPTHS, SITES, egmond, show
from calib.bayes.calibration import Calibration
from calib.evaluate.scores import highest, row_scores

CAMPAIGNS = (0, 10, 100, 1000, 5000)
SYDNEY = ("Sydney (IMOS)", "Sydney (MHL)")


@functools.cache
def unseen(name: str) -> tuple[Calibration, pd.DataFrame]:
    """The reference without a site, and that site's rows, on the Hs that its archive gives first."""
    definition = SITES[name][1]
    # The two Sydney archives are of one buoy.
    others = references(without=SYDNEY if name in SYDNEY else (name,), draws=300)
    return others[definition], site_rows()[name, definition].rows


def bias(scores: pd.DataFrame, rows: pd.DataFrame) -> float:
    return (scores["mean"] * rows["hs"]).mean() / rows["hmax"].mean() - 1


def left_out() -> None:
    found = {}
    for name in DEPTHS:
        model, rows = unseen(name)
        top = rows[highest(rows)]
        ours, theirs = row_scores(model, top), row_scores(calib.load("forristall"), top)
        gain = (ours["log_score"] - theirs["log_score"]).mean()
        found[name] = bias(ours, top), bias(theirs, top), gain, (ours["pit"] > 0.99).mean()
    values = np.array(list(found.values()))
    found["rms bias; mean of the rest"] = (*np.sqrt(np.mean(values[:, :2] ** 2, axis=0)), *values[:, 2:].mean(axis=0))
    table = [
        {
            "site left out": name,
            "depth (m)": str(DEPTHS.get(name, "–")),
            "bias of mean Hmax": f"{ours:+.1%}",
            "Forristall's": f"{theirs:+.1%}",
            "log score over Forristall's": f"{gain:+.3f}",
            "over the 1 % level": f"{exceeded:.1%}",
        }
        for name, (ours, theirs, gain, exceeded) in found.items()
    ]
    show("The reference in the highest 5 % of seas of a site that it has not seen", table)


def surf_zone() -> None:
    states = egmond()
    row = {"measured": (states["hmax"] / states["hs"]).mean()}
    for name in ("reference", "forristall", "glukhovskiy"):
        # Forristall's law is shown as it is used, with no depth and so no breaking limit.
        given = states.drop(columns="depth") if name == "forristall" else states
        row[name] = np.mean(calib.predict(name, given, duration=given["record_length"].median()).mean() / states["hs"])
    show("Egmond's surf zone: mean Hmax/Hm0", [{name: f"{ratio:.2f}" for name, ratio in row.items()}])


def learning() -> None:
    gains = []
    for name in DEPTHS:
        (prior, rows), rng = unseen(name), np.random.default_rng(0)
        found = np.zeros((2, len(CAMPAIGNS)))
        starts = rng.integers(len(rows) - CAMPAIGNS[-1], size=2)
        for start in starts:
            campaign = rows.iloc[start : start + CAMPAIGNS[-1]]
            tested = rows.drop(campaign.index).sample(4000, random_state=0).sort_index()
            base = row_scores(calib.load("forristall"), tested)["log_score"].mean()
            for at, count in enumerate(CAMPAIGNS):
                informed = calib.fit(campaign[:count], prior=prior, draws=200) if count else prior
                weak = calib.fit(campaign[:count], draws=200) if count >= 20 else None
                found[:, at] += [
                    row_scores(m, tested)["log_score"].mean() - base if m else np.nan for m in (informed, weak)
                ]
        gains.append(found / len(starts))
    table = []
    for prior, found in zip(("the reference", "weak"), np.mean(gains, axis=0), strict=True):
        cells = {f"{count:,} records": f"{gain:+.3f}" for count, gain in zip(CAMPAIGNS, found, strict=True)}
        table.append({"prior": prior} | {name: cell.replace("+nan", "–") for name, cell in cells.items()})
    show("Learning curve: log score over Forristall's, as the mean of the sites left out", table)


PARTS = {part.__name__: part for part in (left_out, surf_zone, learning)}

if __name__ == "__main__":
    run_parts(PARTS)
