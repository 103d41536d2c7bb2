"""Skill on years that the fit has not seen: python -m benchmarks.validation [PART…]"""

import numpy as np
import pandas as pd

import calib
from benchmarks.parts import run_parts
from benchmarks.sites import SITES, require_sites, show, site, sites_at_hand
from calib.bayes.laplace import find_mode
from calib.bayes.regression import Problem
from calib.bayes.site import SiteFit, spec_for
from calib.evaluate.crossvalidation import refit_without
from calib.evaluate.scores import highest, row_scores, storm_pits, storms_of
from calib.shortterm.interface import View
from calib.states.dependence import error_of_sum
from calib.states.screening import screen, usable

# Porthleven has one year only.
SEVERAL_YEARS = [name for name in SITES if name != "Porthleven"]


def good_rows(name: str) -> pd.DataFrame:
    states = site(name)
    return screen(states, [each for each in ("tp", "epsilon", "kappa") if each in states]).rows


def held_out(name: str, model: str) -> tuple[pd.DataFrame, np.ndarray]:
    """Scores of every record and storm, each from a fit to the alternate years."""
    rows, states = good_rows(name), site(name)
    storms, half = storms_of(rows), pd.factorize(rows["time"].dt.year)[0] % 2
    storm_half = pd.Series(half).groupby(storms).transform("first").to_numpy()
    scores, pits = [], []
    for tested in (0, 1):
        training = states[states["time"].dt.year.isin(rows["time"].dt.year[half != tested].unique())]
        fitted = calib.load(model) if model == "forristall" else calib.fit(training, model, draws=300)
        scores.append(row_scores(fitted, rows[half == tested]))
        pits.append(storm_pits(fitted, rows, np.where(storm_half == tested, storms, -1)))
    return pd.concat(scores).loc[rows.index], np.concatenate(pits)


def lead(first: pd.Series, second: pd.Series) -> str:
    gain = (first - second).to_numpy()
    return f"{gain.mean():+.3f} ± {error_of_sum(gain) / len(gain):.3f}"


def new_years(name: str) -> tuple[int, int]:
    """Leaving each year out in turn: in how many the 90 % interval holds the year's mean ratio."""
    rows, rng = good_rows(name), np.random.default_rng(0)
    fit, year = calib.fit(site(name), draws=300), pd.factorize(rows["time"].dt.year)[0]
    problem = Problem.of(spec_for(None, rows, "weibull"), rows, True, folds=year)
    full, hits = SiteFit(fit, find_mode(problem)), []
    for fold in np.flatnonzero(np.bincount(year) >= 500):
        refit, own = refit_without(fold, problem, full, rng), rows[year == fold]
        ratio, sample = own["hmax"] / own["hs"], own.sample(min(len(own), 1000), random_state=0)
        means = np.array([law.mean().mean() for law in View(refit, sample).draws(400)])
        # The sample gives the spread; all the year's rows give the centre.
        means += View(refit, own).distribution().mean().mean() - View(refit, sample).distribution().mean().mean()
        low, high = np.quantile(means + ratio.sem() * rng.standard_normal(len(means)), [0.05, 0.95])
        hits.append(low <= ratio.mean() <= high)
    return sum(hits), len(hits)


def skill() -> None:
    table, relations, years, every_pit = [], [], np.zeros(2, int), []
    for name in sites_at_hand(SEVERAL_YEARS):
        rows, (scores, pits) = good_rows(name), held_out(name, "flexible")
        papers = {m: held_out(name, m) for m in ("feng", "wen-epsilon") if m == "feng" or "epsilon" in rows}
        best = max(papers.values(), key=lambda each: each[0]["log_score"].mean())[0]
        covered = new_years(name)
        years += covered
        every_pit.append(scores["pit"])
        top = scores["pit"][highest(rows)]
        table.append(
            {
                "site": name,
                "records": f"{len(rows):,}",
                "over Forristall": lead(scores["log_score"], held_out(name, "forristall")[0]["log_score"]),
                "over the best paper's relation": lead(scores["log_score"], best["log_score"]),
                "storm PIT": f"{pits.mean():.3f} ± {(12 * len(pits)) ** -0.5:.3f}",
                "over the 0.1 % level": f"{(scores['pit'] > 0.999).mean():.2%}",
                "highest 5 %: over the 1 % level": f"{(top > 0.99).mean():.2%}",
                "new years inside 90 %": f"{covered[0]} of {covered[1]}",
            }
        )
        row = {"site": name}
        for model, pit in (("flexible", scores["pit"]), ("feng", papers["feng"][0]["pit"])):
            row |= {
                f"{model}: in 90 %": f"{pit.between(0.05, 0.95).mean():.1%}",
                f"{model}: over 1 %": f"{(pit > 0.99).mean():.2%}",
            }
        relations.append(row | {"feng: storm PIT": f"{papers['feng'][1].mean():.2f}"})
    far_tail = f"{(pd.concat(every_pit) > 0.999).mean():.2%}"
    table.append(
        {
            "site": "all",
            "over the 0.1 % level": far_tail,
            "new years inside 90 %": f"{years[0]} of {years[1]} ({years[0] / years[1]:.0%})",
        }
    )
    show("The flexible model on unseen years", table)
    show("Coverage on unseen years", relations)


def withheld() -> None:
    """Bideford's symptoms, brought on at a sound site by withholding every Hmax that jumps from its neighbour."""
    require_sites(["Bideford", "CANDHIS 06403"])
    cases = {"Bideford": site("Bideford"), "Bideford, flag 0 alone": site("Bideford", good_flags=(0,))}
    cases |= {"CANDHIS 06403": site("CANDHIS 06403")}
    for limit in (2.0, 1.5):
        sound = site("CANDHIS 06403")
        jumps = (sound["hmax"].diff().abs() > limit) & (sound["time"].diff() == pd.Timedelta("30min"))
        kept = sound["hmax"].mask(jumps | jumps.shift(-1, fill_value=False))
        cases[f"CANDHIS 06403, jumps over {limit:g} m withheld"] = sound.assign(hmax=kept)
    table = []
    for name, states in cases.items():
        found = calib.validate(states, calib.fit(states, draws=200))
        high = states[(states["hs"] > 3) & states["qc"].isin(["ok", "missing hmax"])]
        steps = high["hmax"].diff().abs()[high["time"].diff() == pd.Timedelta("30min")].dropna()
        table.append(
            {
                "series": name,
                "Hmax absent, Hs > 3 m": f"{high['hmax'].isna().mean():.0%}",
                "steps in Hmax over 1.5 m": f"{(steps > 1.5).mean():.1%}",
                "storm PIT": f"{found['storms']['mean_pit']:.2f}",
                "highest 5 %: over the 1 % level": f"{found['highest']['exceed_1pct']:.2%}",
            }
        )
    show("Withheld maxima, scored on the fitted rows", table)


def flags() -> None:
    """What Bideford's flags 2 and 6 hold, and what dropping them does to the design wave."""
    table = []
    for name, good_flags in (("flags 0, 2 and 6, as read", None), ("flag 0 alone", (0,))):
        states = site("Bideford", good_flags=good_flags)
        sound, _ = usable(states, observed=False)
        level = calib.design_wave(states, "forristall", return_periods=[100]).iloc[0]
        table.append(
            {
                "rows kept": name,
                "sea states over 6 m": f"{(states['hs'][sound] > 6).sum()}",
                "100-year Hs": f"{level['hs']:.1f} m",
                "100-year Hmax, by Forristall": f"{level['hmax']:.1f} m",
            }
        )
    show("Bideford's flags", table)


PARTS = {part.__name__: part for part in (skill, flags, withheld)}

if __name__ == "__main__":
    run_parts(PARTS)
