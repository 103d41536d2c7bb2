"""What a fit says about its site: against the published values, from year to year, and what more data would buy."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from calib.bayes.posterior.calibration import Calibration, summary
from calib.bayes.posterior.stack import Stack
from calib.bayes.regression.problem import EFFECTS, periods_of
from calib.evaluate.scores import highest
from calib.laws.model import Model, TheoryModel, View
from calib.laws.relations.relation import Published, Relation
from calib.states.table import column, epoch_seconds, has
from calib.support.arrays import Array
from calib.support.messages import CalibError, note, warn
from calib.support.units import YEAR

# A step between runs of years counts as a break when it is this large in Hmax/Hs, and this sure.
BREAK_SIZE, BREAK_Z = 0.02, 4.0
_SAMPLE_ROWS = 2000


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.iloc[:: max(len(rows) // _SAMPLE_ROWS, 1)]


def against_published(fit: Calibration, rows: pd.DataFrame) -> dict[str, Any]:
    """How far the site's mean Hmax lies from the published relation's, or from Forristall's."""
    structure, coefficients = fit.spec.structure, {}
    other: Model = TheoryModel("forristall")
    if isinstance(structure, Relation) and len(structure.published) == len(structure.mean_names):
        other, table = Published(structure), fit.coefficients()
        if structure.conventions.hs_definition != fit.conventions.hs_definition:
            note(f"{structure.name}'s published coefficients are on another Hs, which alone moves a by about 6 %.")
        coefficients = {
            name: {"published": value, "z": (table["mean"][name] - value) / table["sd"][name]}
            for name, value in structure.published.items()
        }
    found: dict[str, Any] = {"model": other.name, "coefficients": coefficients}
    for key, chosen in (
        ("difference", _thinned(rows)),
        ("difference_highest", _thinned(rows[highest(rows)])),
    ):
        try:
            found[key] = float(np.mean(View(fit, chosen).law().mean() / View(other, chosen).law().mean()) - 1)
        except CalibError:  # the published relation may make no sense this far from its range
            found[key] = None
    return found


def _breaks(levels: Array, errors: Array) -> list[int]:
    """Where runs of years change level, by splitting again and again at the clearest step."""
    best, where = BREAK_Z, 0
    for at in range(1, len(levels)):
        step = levels[at:].mean() - levels[:at].mean()
        scatter = np.r_[levels[:at] - levels[:at].mean(), levels[at:] - levels[at:].mean()]
        sd = max(np.sqrt(scatter @ scatter / max(len(levels) - 2, 1)), np.sqrt(np.mean(errors**2)), 0.004)
        z = abs(step) / (sd * np.sqrt(1 / at + 1 / (len(levels) - at)))
        if abs(step) >= BREAK_SIZE and z > best:
            best, where = z, at
    if not where:
        return []
    return [
        *_breaks(levels[:where], errors[:where]),
        where,
        *(where + at for at in _breaks(levels[where:], errors[where:])),
    ]


def by_year(fit: Calibration, rows: pd.DataFrame) -> pd.DataFrame:
    """Each year's mean Hmax/Hs, its departure from the model, and whether a break precedes it."""
    period, names = periods_of(rows)
    ratio, theta = column(rows, "hmax") / column(rows, "hs"), fit.theta.mean(axis=0, keepdims=True)
    expected = []
    for start in range(0, len(rows), 50_000):
        part = rows.iloc[start : start + 50_000]
        design = fit.spec.design(part)
        mean, spread = fit.spec.evaluate(theta, None, design)
        law = fit.spec.likelihood.law(mean[0], spread[0], design.waves)
        expected.append(law.repeated(column(part, "record_length") / fit.spec.record_length).mean())
    groups = pd.DataFrame({"ratio": ratio, "departure": ratio - np.concatenate(expected)}).groupby(period)
    table = groups.mean().assign(n=groups.size(), se=groups["departure"].sem(), after_break=False)
    table.insert(0, "period", names)
    full = table.index[table["n"] >= 200]
    table.loc[full[_breaks(table["departure"][full].to_numpy(), table["se"][full].to_numpy())], "after_break"] = True
    return table.reset_index(drop=True)


def more_data(fit: Calibration, rows: pd.DataFrame) -> list[dict[str, float]]:
    """The relative sd of the site's mean Hmax in its highest seas: now, and after more years of data like these."""
    spec, evidence = fit.spec, fit.evidence
    design, centre = spec.design(_thinned(rows[highest(rows)])), fit.theta.mean(axis=0)[: spec.split]
    direction = np.zeros(len(spec.names))
    direction[: spec.split] = (
        spec.structure.jacobian(centre, design).mean(axis=0) / spec.structure.mean(centre[None], design).mean()
    )
    step = np.nanmedian(np.diff(epoch_seconds(rows))) if has(rows, "time") else 3600.0
    share = YEAR / max(step, 600.0) / fit.n
    one_year = replace(
        evidence,
        groups=("next",) * bool(evidence.groups),
        shared2=evidence.shared2 * share,
        **{name: getattr(evidence, name).sum(axis=0, keepdims=True) * share for name in ("own", "own2", "cross")},
    )
    sds = fit.typical_year_sds
    gained = one_year.marginal(sds)[1]
    values, vectors = np.linalg.eigh(gained)
    gained = vectors * values.clip(0) @ vectors.T
    precision = np.linalg.inv(np.cov(fit.theta.T))
    return [
        {
            "years": years,
            "relative_sd": float(np.sqrt(direction @ np.linalg.solve(precision + years * gained, direction))),
        }
        for years in (0, 1, 5)
    ]


def site_ratios(fit: Calibration, rows: pd.DataFrame, interval: float) -> dict[str, dict[str, Any]]:
    """Each pooled site's coefficients, and its mean ratio in the same high seas."""
    assert fit.network is not None
    design, found = fit.spec.design(_thinned(rows[highest(rows)]).iloc[::10]), {}
    for name, count in zip(fit.network.sites, fit.network.rows, strict=True):
        own = fit.at_site(name)
        ratio = summary(fit.spec.evaluate(own.theta, None, design)[0].mean(axis=1, keepdims=True), [0], interval).iloc[
            0
        ]
        found[name] = {"n": count, "ratio": ratio["mean"], "lower": ratio["lower"], "upper": ratio["upper"]}
        found[name]["coefficients"] = own.coefficients(interval).to_dict("index")
    return found


def describe_fit(fit: Calibration | Stack, rows: pd.DataFrame, interval: float) -> dict[str, Any]:
    """All that `calib fit` reports. `rows` are the newly fitted ones."""
    found: dict[str, Any] = {"model": fit.name, "n": len(rows), "n_total": fit.n, "interval": interval}
    found |= {"conventions": fit.conventions, "left_out": fit.provenance.left_out, "ranges": fit.ranges}
    if isinstance(fit, Stack):
        return found | {"weights": fit.weights, "coefficients": {}}
    structure = fit.spec.structure
    found |= (
        {"formula": structure.formula.text}
        if isinstance(structure, Relation)
        else {"terms": structure.describe()["terms"]}
    )
    found |= {
        "likelihood": fit.spec.likelihood.name,
        "coefficients": fit.coefficients(interval).to_dict("index"),
    }
    found |= {"diagnostics": fit.diagnostics, "prior": fit.about.get("prior")}
    if fit.year_sds.any():
        found["year_sd"] = summary(fit.year_sds, list(EFFECTS), interval).to_dict("index")
    if fit.network:
        spread = summary(fit.network.sds, list(fit.network.kinds), interval).to_dict("index")
        return found | {"sites": site_ratios(fit, rows, interval), "site_sd": spread}
    years = by_year(fit, rows) if has(rows, "time") else pd.DataFrame({"period": [], "after_break": []})
    if years["after_break"].any():
        breaks = ", ".join(years["period"][years["after_break"]])
        warn(f"Hmax/Hs steps at the start of {breaks}, which suggests a change of instrument or processing.")
    return found | {
        "against": against_published(fit, rows),
        "years": years,
        "more_data": more_data(fit, rows),
    }
