"""SIMULATED tides and surges under the storms of climates.py, with the true levels. Nothing here uses the package."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from tests.simulated.climates import SLOT, Climate, ordinary_climate

G = 9.81
TM01_OVER_TM02 = 1.07
# Hours: M2, S2 and K1.
TIDES = np.array([12.4206, 12.0, 23.9345])
AROUND = np.arange(-27, 28)
TRUE_STORMS = 6000


def periods(hs):
    tm02 = 2.0 + 2.6 * np.sqrt(hs)
    return TM01_OVER_TM02 * tm02, tm02


def weibull(hs, depth):
    """α and β of Forristall's spread sea."""
    tm01, _ = periods(hs)
    deep = (2 * np.pi / tm01) ** 2 / G
    number = deep / np.sqrt(np.tanh(deep * depth))
    for _ in range(12):
        number = (number + deep / np.tanh(number * depth)) / 2
    steepness, ursell = deep * hs / (2 * np.pi), hs / (number**2 * depth**3)
    return 0.3536 + 0.2568 * steepness + 0.08 * ursell, 2 - 1.7912 * steepness - 0.5302 * ursell + 0.284 * ursell**2


@dataclass(frozen=True)
class Coast:
    """Still water is `datum` + tide + surge. `depth` is that with no tide and no surge.

    A storm's surge is `surge`·(Hs `lag` hours before / 10 m)^`power`, times its own lognormal factor of sd `scatter`,
    plus a level of its own that owes nothing to Hs, of sd `weather`.
    """

    climate: Climate
    depth: float
    amplitudes: tuple[float, float, float] = (0.0, 0.0, 0.0)
    surge: float = 0.0
    power: float = 2.0
    lag: int = 0
    scatter: float = 0.0
    weather: float = 0.0
    datum: float = 0.0

    def _tide(self, hours, phases):
        return np.cos(2 * np.pi * (hours[..., None] / TIDES + phases)) @ self.amplitudes

    def _surge(self, hs, rng):
        """For storms × hours."""
        own = np.exp(self.scatter * rng.standard_normal((len(hs), 1)))
        weather = self.weather * rng.standard_normal((len(hs), 1))
        return self.surge * own * (np.roll(hs, self.lag, axis=1) / 10) ** self.power + weather

    def series(self, years, seed):
        """Hourly sea states, with their water level."""
        rng = np.random.default_rng([7, seed])
        table = self.climate.series(years, seed)
        table = table[: len(table) // SLOT * SLOT].drop(columns=["kind", "hmax", "direction"])
        hs = table["hm0"].to_numpy()
        still = self._tide(np.arange(len(hs)), rng.random(3)) + self._surge(hs.reshape(-1, SLOT), rng).ravel()
        return table.assign(tm01=periods(hs)[0], depth=self.depth, water_level=self.datum + still)

    @functools.cached_property
    def _storms(self):
        """Hs and still water as storms × hours, and how many a year each stands for. High peaks are oversampled."""
        rng = np.random.default_rng(0)
        [kind] = self.climate.kinds
        step = 16 / TRUE_STORMS
        exponent = (np.arange(TRUE_STORMS) + 0.5) * step
        widths = kind.widths[0] + np.ptp(kind.widths) * (np.arange(TRUE_STORMS) * 0.618034 % 1)
        hs = kind.peak(np.exp(-exponent))[:, None] * np.exp(-((AROUND / widths[:, None]) ** 2) / 2)
        hs = np.maximum(hs, 0.1)
        still = self._tide(AROUND, rng.random((TRUE_STORMS, 1, 3))) + self._surge(hs, rng)
        return hs, still, kind.rate * step * np.exp(-exponent)

    def _level(self, years, still):
        hs, _, rates = self._storms
        scale, shape = weibull(hs, self.depth + still)
        waves = 3600 / periods(hs)[1]

        def excess(level):
            exponent = (np.maximum(level - still, 1e-3) / (scale * hs)) ** shape
            return np.log(years * rates @ -np.expm1((waves * np.log1p(-np.exp(-exponent))).sum(axis=1)) + 1e-300)

        return optimize.brentq(excess, 1, 60, xtol=1e-3)

    def crest(self, years):
        return self._level(years, 0.0)

    def total(self, years):
        return self.datum + self._level(years, self._storms[1])


def coast(seed, with_surge):
    """Any climate of one kind of storm, in water from 2.5 to 10 times its 100-year Hs, with a tide of any size."""
    rng = np.random.default_rng([6, seed, with_surge])
    climate = ordinary_climate(rng)
    hs = climate.hs_level(100)
    power = rng.uniform(1, 2)
    m2 = rng.uniform(0.1, 2.5)
    return Coast(
        climate,
        depth=hs * np.exp(rng.uniform(np.log(2.5), np.log(10))),
        amplitudes=(m2, m2 * rng.uniform(0.15, 0.4), rng.uniform(0.05, 0.4)),
        surge=with_surge * rng.uniform(0.08, 0.25) * hs / (hs / 10) ** power,
        power=power,
        lag=int(rng.integers(-3, 4)),
        scatter=0.2,
        weather=rng.uniform(0.05, 0.2),
        datum=rng.uniform(0, 4),
    )
