"""The factors that turn a hindcast's Hs and periods into the sea's, with their uncertainty.

In each storm the gap, ln(measured/hindcast), is regressed on the two logs' mean m:

    gap = level + slope·(m − m̄) + Σ bendₖ·(m − knotₖ)₊ + turn·(cos θ, sin θ)

Regressing on the hindcast would narrow the distribution, and so lower the extremes. Regressing on the mean matches the
two distributions instead. The bends make the slope a random walk, so that past the highest storm the uncertainty grows.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.bayes.linear import coefficient_draws
from calib.longterm.options import POSTERIOR_DRAWS
from calib.longterm.pairing import Pairs
from calib.states.table import column, conventions_of, has, with_metadata
from calib.support.arrays import Array
from calib.theory.normal import normal_quantile

# Prior sds. Of the bends, in the slope's change over a unit of m, and of the turn, there are several to choose from.
_LEVEL_SD = 0.3
_SLOPE_SD = 0.15
_BEND_SDS = (0.05, 0.12, 0.3)
_TURN_SDS = (1e-4, 0.03, 0.1)
# The prior's mean slope: models fall furthest short in the highest storms.
_USUAL_SLOPE = 0.04
_KNOT_STEP = 0.1
# The curve reaches this far in m past the highest storm, and is level beyond.
_REACH = 2.0
# No draw of the gap rises or falls faster with m than this, which keeps the order of the storms.
_STEEPEST = 1.0
# The uncertainty is that of the directions of the hindcast's seas above this quantile.
_DESIGN_SEAS = 0.999
_DIRECTED_SHARE = 0.9

# Prior sds of ln(measured/hindcast period), and of its slope in ln Hs.
_PRIOR_SDS = np.array([0.3, 0.1])
_DRAWS = 1000
_FEWEST_STORMS = 5
_HIGH_SEAS = 0.1


@dataclass(frozen=True)
class Correction:
    """`log_factors` are draws × `heights`, the hindcast's Hs, for the directions that its highest seas come from.

    For another direction add `turn` times its cosine and sine, less `highest_from`.
    """

    heights: Array
    log_factors: Array
    turn: Array
    highest_from: Array

    @classmethod
    def judged(cls, bias: float, sd: float, rng: np.random.Generator) -> "Correction":
        """Of a hindcast whose Hs is (1 + `bias`) times the sea's, give or take `sd`."""
        z = rng.permutation([normal_quantile((at + 0.5) / POSTERIOR_DRAWS) for at in range(POSTERIOR_DRAWS)])
        log_factors = -np.log1p(bias) + sd / (1 + bias) * z
        return cls(np.array([1.0, 10.0]), np.column_stack([log_factors, log_factors]), np.zeros(2), np.zeros(2))

    @property
    def middle(self) -> Array:
        return np.median(self.log_factors, axis=0)

    def factor(self, hs: Array, direction: Array) -> Array:
        """The posterior's middle, for each row."""
        turned = np.nan_to_num((_compass(direction) - self.highest_from) @ self.turn)
        return np.exp(np.interp(hs, self.heights, self.middle) + turned)

    def factor_draws(self, hs: Array) -> Array:
        """Draws × the hindcast's Hs."""
        return np.exp(self.log_factors @ _interpolation(hs, self.heights))

    def log_errors(self, corrected_hs: Array) -> Array:
        """Draws × values of the corrected Hs: ln of the true Hs over each."""
        return (self.log_factors - self.middle) @ _interpolation(corrected_hs, self.heights * np.exp(self.middle))


def _interpolation(wanted: Array, known: Array) -> Array:
    """Known × wanted: the weights of linear interpolation in the logarithm, level beyond the ends."""
    return np.array([np.interp(np.log(wanted), np.log(known), each) for each in np.eye(len(known))])


def _compass(direction: Array) -> Array:
    """Rows × the cosine and the sine."""
    return np.column_stack([np.cos(np.radians(direction)), np.sin(np.radians(direction))])


def _mean_compass(direction: Array) -> Array:
    known = direction[~np.isnan(direction)]
    return _compass(known).mean(axis=0) if len(known) else np.zeros(2)


def _curve_basis(at: Array, centre: float, knots: Array) -> Array:
    """Rows × the level, the slope and the bends. A bend acts on the side of its knot that is away from the centre."""
    beyond_knots = np.maximum((at[:, None] - knots) * np.sign(knots - centre), 0)
    return np.column_stack([np.ones(len(at)), at - centre, beyond_knots])


def _priors(knots: int, directed: bool) -> list[Array]:
    turns = _TURN_SDS if directed else _TURN_SDS[:1]
    bends = [np.full(knots, sd * np.sqrt(_KNOT_STEP)) for sd in _BEND_SDS]
    return [np.r_[_LEVEL_SD, _SLOPE_SD, bend, turn, turn] for bend in bends for turn in turns]


def _at_hindcast_heights(means: Array, gaps: Array) -> tuple[Array, Array]:
    """From draws × values of m to draws × the hindcast's Hs, which is exp(m − gap/2)."""
    steepest = _STEEPEST * np.diff(means)
    steps = np.clip(np.diff(gaps), -steepest, steepest)
    gaps = gaps[:, :1] + np.column_stack([np.zeros(len(gaps)), np.cumsum(steps, axis=1)])
    log_heights = means - np.median(gaps, axis=0) / 2
    return np.exp(log_heights), np.array([np.interp(log_heights, means - gap / 2, gap) for gap in gaps])


def _with_calms(heights: Array, log_factors: Array, pairs: Pairs) -> tuple[Array, Array]:
    """Under the storms the factor runs to the one that matches the two medians. No design wave rests on that."""
    usual_hs = pairs.rows["hs"].median()
    if usual_hs >= heights[0]:
        return heights, log_factors
    room = _STEEPEST / 2 * np.log(heights[0] / usual_hs)
    change = np.log(pairs.rows["measured"].median() / usual_hs) - np.median(log_factors[:, 0])
    in_calms = log_factors[:, 0] + np.clip(change, -room, room)
    return np.r_[usual_hs, heights], np.column_stack([in_calms, log_factors])


def fitted_correction(storms: pd.DataFrame, pairs: Pairs, rng: np.random.Generator) -> Correction:
    gaps = np.log(storms["measured"] / storms["hindcast"]).to_numpy()
    means = np.log(storms["hindcast"].to_numpy()) + gaps / 2
    knots = np.arange(means.min(), means.max() + _REACH, _KNOT_STEP)
    direction = storms["direction"].to_numpy(float)
    usual_from = _mean_compass(direction)
    basis = np.column_stack([_curve_basis(means, means.mean(), knots), np.nan_to_num(_compass(direction) - usual_from)])
    directed = bool(np.mean(~np.isnan(direction)) >= _DIRECTED_SHARE)
    prior_mean = np.r_[0, _USUAL_SLOPE, np.zeros(basis.shape[1] - 2)]
    priors = _priors(len(knots), directed)
    draws = prior_mean + coefficient_draws(basis, gaps - basis @ prior_mean, priors, POSTERIOR_DRAWS, rng)

    of_curve, turns = np.split(draws, [basis.shape[1] - len(usual_from)], axis=1)
    hindcast = pairs.hindcast
    highest_from = _mean_compass(hindcast.direction[hindcast.hs >= np.quantile(hindcast.hs, _DESIGN_SEAS)])
    curves = of_curve @ _curve_basis(knots, means.mean(), knots).T + (turns @ (highest_from - usual_from))[:, None]
    heights, log_factors = _with_calms(*_at_hindcast_heights(knots, curves), pairs)
    return Correction(heights, log_factors, turns.mean(axis=0), highest_from)


@dataclass(frozen=True)
class PeriodCorrection:
    """ln(measured/hindcast Tm02) is a straight line in the hindcast's ln Hs. `draws` are its level and slope.

    A hindcast with no period is taken to have `steady_period`. `scatter` is the sd of storms about the line.
    """

    centre: float
    draws: Array
    scatter: float

    @classmethod
    def fit(cls, storms: pd.DataFrame, rng: np.random.Generator) -> "PeriodCorrection | None":
        """None if the campaign measured no periods."""
        known = storms.dropna(subset="period_ratio")
        if len(known) < _FEWEST_STORMS:
            return None
        log_hs = np.log(known["hindcast"].to_numpy())
        log_ratio = np.log(known["period_ratio"].to_numpy())
        basis = np.column_stack([np.ones(len(known)), log_hs - log_hs.mean()])
        draws = coefficient_draws(basis, log_ratio, [_PRIOR_SDS], _DRAWS, rng)
        return cls(float(log_hs.mean()), draws, float(np.std(log_ratio - basis @ draws.mean(axis=0))))

    def factor(self, hs: Array) -> Array:
        level, slope = self.draws.mean(axis=0)
        return np.exp(level + slope * (np.log(hs) - self.centre))

    def log_sd(self, hs: float) -> float:
        """The uncertainty in the line at this Hs."""
        return float(np.std(self.draws @ [1, np.log(hs) - self.centre]))


def _peak_over_mean(states: pd.DataFrame) -> float:
    """Tp over Tm02 in the high seas, or NaN if none has both."""
    high = states[states["hs"] >= states["hs"].quantile(1 - _HIGH_SEAS)]
    ratios = column(high, "tp") / column(high, "tm02")
    known = ratios[ratios > 0]
    return float(np.median(known)) if len(known) else np.nan


def with_campaigns_tp(states: pd.DataFrame, measured: pd.DataFrame, own_tp: Array) -> pd.DataFrame:
    """For a hindcast whose Tm02 is now like the campaign's: measured if that is, and parametric if that is.

    A factor between a measured Tm02 and a parametric one is partly the assumed spectrum's error, which Tp does not
    share. So Tp is given the campaign's ratio to Tm02. If that has none, `own_tp` may have to stand.
    """
    conventions = conventions_of(states)
    of_campaign = conventions_of(measured).parametric
    wanted = _peak_over_mean(measured)
    taken = {"tm02"}
    if np.isfinite(wanted):
        present = _peak_over_mean(states)
        states = states.assign(tp=states["tp"] * wanted / present if np.isfinite(present) else states["tm02"] * wanted)
        taken.add("tp")
    elif has(states, "tp") and "tm02" in (*conventions.parametric, *of_campaign):
        states = states.assign(tp=own_tp)
    parametric = [name for name in conventions.parametric if name not in taken]
    parametric += [name for name in of_campaign if name in taken]
    return with_metadata(states, replace(conventions, parametric=tuple(parametric)))
