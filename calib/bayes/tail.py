"""The posterior of the storms over one threshold, by population; and the same model in PyMC."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from calib.bayes import smc
from calib.bayes.storms import (
    LABELLED_PRIOR,
    LIKENESS_MEDIAN,
    LIKENESS_SD,
    MEAN_SD,
    ORDINARY_PRIOR,
    Covariates,
    Peaks,
    SizeModel,
    Standard,
    direction_concentration,
    draw_rates,
    month_exposure,
    usual_rate,
)
from calib.states.seasons import MONTH_SHARES, MONTHS, SEASON_OF_MONTH, SEASONS, by_season
from calib.support.arrays import Array
from calib.theory.pareto import Pareto

if TYPE_CHECKING:
    import pymc as pm


ORDINARY = "ordinary"
RARE = "rare"
# The chance of a second population, before the data are seen.
PRIOR_CHANCE_OF_TWO = 0.4
_FIRST_MONTH_OF_SEASON = np.unique(SEASON_OF_MONTH, return_index=True)[1]


@dataclass(frozen=True)
class PopulationTail:
    """Draws × seasons × octants of one population's storms a year over `threshold`, and of their Pareto tail."""

    threshold: float
    rate: Array
    scale: Array
    shape: Array

    def rate_above(self, levels: Array, bound: float) -> Array:
        """Draws × seasons × octants × levels. At or under the threshold, it is the threshold's."""
        law = Pareto(self.scale[..., None].astype("f4"), self.shape[..., None].astype("f4"), bound - self.threshold)
        return self.rate[..., None].astype("f4") * law.survival((levels - self.threshold).astype("f4"))

    def where(self, draws: Array, other: "PopulationTail") -> "PopulationTail":
        """Its own draws under the mask, and elsewhere the other's."""
        own = draws[:, None, None]
        return PopulationTail(
            threshold=self.threshold,
            rate=np.where(own, self.rate, other.rate),
            scale=np.where(own, self.scale, other.scale),
            shape=np.where(own, self.shape, other.shape),
        )


@dataclass(frozen=True)
class Tail:
    """`membership` has each storm's chance of being of each population; of the rarer, if there are two."""

    populations: dict[str, PopulationTail]
    membership: dict[str, Array]
    chance_of_two: float | None
    passed: bool


@dataclass(frozen=True)
class _Sizes:
    model: SizeModel
    particles: smc.Particles

    @classmethod
    def fit(cls, model: SizeModel, draws: int, rng: np.random.Generator) -> "_Sizes":
        size = sum(model.lengths.values())
        return cls(model, smc.sample(lambda points: model.log_likelihood(model.named(points)), size, draws, rng))

    @property
    def z(self) -> Standard:
        return self.model.named(self.particles.draws)

    def tails(self, rates: Array) -> list[PopulationTail]:
        """One for each population. `rates` are draws × months × octants, of all populations together."""
        peaks = self.model.peaks
        month, octant = np.indices((len(MONTHS), peaks.octants)).reshape(2, -1)
        cells = Covariates.of(month, octant, peaks)
        law = self.model.ordinary(self.z, cells)
        scale = law.scale.reshape(rates.shape)[:, _FIRST_MONTH_OF_SEASON]
        ordinary = PopulationTail(peaks.threshold, by_season(rates, axis=1), scale, law.shape[..., None])
        if self.model.populations == 1:
            return [ordinary]
        law = self.model.rare(self.z)
        rare_rate = by_season(rates * self.model.rare_share(self.z, cells).reshape(rates.shape), axis=1)
        rare = PopulationTail(peaks.threshold, rare_rate, law.scale[..., None], law.shape[..., None])
        return [replace(ordinary, rate=ordinary.rate - rare_rate), rare]


def _chance_of_two(one: _Sizes, two: _Sizes) -> float:
    """Bayes's rule, from the two marginal likelihoods."""
    for_one = np.log(1 - PRIOR_CHANCE_OF_TWO) + one.particles.log_evidence
    for_two = np.log(PRIOR_CHANCE_OF_TWO) + two.particles.log_evidence
    return float(np.exp(for_two - np.logaddexp(for_one, for_two)))


def fit_tail(peaks: Peaks, populations: int | None, draws: int, rng: np.random.Generator) -> Tail:
    """With one population of storms, with two, or with None each in proportion to its chance."""
    rates = draw_rates(peaks, draws, rng)
    if populations == 1:
        one = _Sizes.fit(SizeModel(peaks, populations=1), draws, rng)
        [ordinary] = one.tails(rates)
        return Tail({ORDINARY: ordinary}, {ORDINARY: np.ones(len(peaks.low))}, 0.0, one.particles.passed)

    two = _Sizes.fit(SizeModel(peaks, populations=2), draws, rng)
    ordinary, rare = two.tails(rates)
    of_rare = two.model.chance_of_rare(two.z)
    chance = 1.0
    passed = two.particles.passed
    if populations is None:
        one = _Sizes.fit(SizeModel(peaks, populations=1), draws, rng)
        chance = _chance_of_two(one, two)
        passed = passed and one.particles.passed
        with_two = rng.permutation(draws) < chance * draws
        [alone] = one.tails(rates)
        ordinary = ordinary.where(with_two, alone)
        rare = rare.where(with_two, replace(rare, rate=np.zeros_like(rare.rate)))
    membership = {ORDINARY: 1 - chance * of_rare, RARE: of_rare}
    return Tail({ORDINARY: ordinary, RARE: rare}, membership, chance, passed)


def _own_threshold(peaks: Peaks) -> Peaks:
    """A population may begin well above the threshold. Its lowest storm lies about one nth of a mean excess up."""
    count = len(peaks.low)
    if count < 2:
        return peaks
    lowest = peaks.low.min()
    mean_excess = (peaks.low - lowest).sum() / (count - 1)
    return replace(peaks, threshold=float(max(peaks.threshold, lowest - mean_excess / count)))


def fit_labelled(peaks: Peaks, labels: Array, names: list[str], draws: int, rng: np.random.Generator) -> Tail:
    """A tail of its own for each named population. The first is the commonest, and is taken for the ordinary one."""
    populations = {}
    passed = True
    for name in names:
        own = _own_threshold(peaks.take(labels == name))
        prior = ORDINARY_PRIOR if name == names[0] else LABELLED_PRIOR
        sizes = _Sizes.fit(SizeModel(own, populations=1, prior=prior), draws, rng)
        [populations[name]] = sizes.tails(draw_rates(own, draws, rng))
        passed = passed and sizes.particles.passed
    membership = {name: (labels == name).astype(float) for name in names}
    return Tail(populations, membership, None, passed)


def _add_rates(peaks: Peaks) -> None:
    import pymc as pm

    likeness = pm.LogNormal("likeness", np.log(LIKENESS_MEDIAN), LIKENESS_SD)
    mean = pm.LogNormal("mean_rate", np.log(usual_rate(peaks)), MEAN_SD)
    while_in_month = pm.Gamma("month_rate", alpha=likeness, beta=likeness / mean, dims="month")
    # Poisson's log likelihood, written out since a storm in an outage may count as a fraction.
    expected = while_in_month * month_exposure(peaks)
    pm.Potential("counts", (peaks.by_month() * pm.math.log(while_in_month) - expected).sum())
    pm.Deterministic("storms_per_year", (while_in_month * MONTH_SHARES).sum())
    if peaks.octants > 1:
        pm.Dirichlet("direction_share", direction_concentration(peaks), dims=("season", "octant"))


def _add_sizes(peaks: Peaks, populations: int) -> None:
    import pymc as pm
    import pytensor.tensor as pt

    sizes = SizeModel(peaks, populations, xp=pt)
    z = {name: pm.Normal(f"{name}_standard", shape=length)[None] for name, length in sizes.lengths.items()}
    pm.Potential("peaks", sizes.log_likelihood(z).sum())
    pm.Deterministic("scale", sizes.usual_scale(z)[0, 0])
    pm.Deterministic("shape", sizes.ordinary(z, sizes.fitted).shape[0, 0])
    if populations == 2:
        pm.Deterministic("rare_scale", sizes.rare(z).scale[0, 0])
        pm.Deterministic("rare_shape", sizes.rare(z).shape[0, 0])
        pm.Deterministic("rare_share", sizes.rare_share(z, sizes.fitted).mean())


def storm_model(peaks: Peaks, populations: int) -> "pm.Model":
    import pymc as pm

    with pm.Model(coords={"month": MONTHS, "season": SEASONS, "octant": range(peaks.octants)}) as model:
        pm.Data("threshold", peaks.threshold)
        _add_rates(peaks)
        _add_sizes(peaks, populations)
    return model
