"""SIMULATED hindcasts: a true series, made as wrong as a wave model is. Nothing here uses the package."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import signal

from tests.simulated.truth import HOURS

SHAPES = ("constant", "growing", "above a level")


@dataclass(frozen=True)
class Flaws:
    """The series is smoothed over some hours, and `lowered` by this share at its yearly peak Hs.

    At other heights that share is constant, grows with Hs, or applies only above a level. Errors of this `sd` last
    for some `days`. The result has a row every `step` hours, and is `late` by some hours.
    """

    lowered: float = 0.0
    shape: str = "constant"
    smoothing: int = 1
    sd: float = 0.0
    days: float = 2.0
    step: int = 1
    late: int = 0

    @classmethod
    def random(cls, rng):
        return cls(
            lowered=rng.uniform(0, 0.25),
            shape=rng.choice(SHAPES),
            smoothing=rng.choice([1, 3, 5, 9]),
            sd=rng.uniform(0.03, 0.1),
            days=rng.uniform(1, 3),
            step=rng.choice([1, 3]),
            late=rng.integers(-2, 3),
        )

    def _kept_share(self, hs):
        yearly_peak, level = np.nanquantile(hs, [1 - 5 / HOURS, 0.9])
        if self.shape == "growing":
            return (1 - self.lowered) ** np.sqrt(hs / yearly_peak)
        if self.shape == "above a level":
            return 1 - self.lowered * np.maximum(1 - level / hs, 0) / (1 - level / yearly_peak)
        return 1 - self.lowered

    def errors(self, hours, rng):
        """A factor for each hour. It is as smooth as a model's Hs."""
        memory = np.exp(-1 / (24 * self.days))
        lasting = signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.standard_normal(hours + 500))
        return np.exp(self.sd * pd.Series(lasting).rolling(9).mean().to_numpy()[500:])

    def hindcast_of(self, truth, rng):
        """From hourly rows with `time`, `hm0` and `tm02`. Hours that the truth lacks are lacking here too."""
        hourly = truth.set_index("time")[["hm0", "tm02"]].asfreq("h")
        smooth = hourly.rolling(self.smoothing, center=True, min_periods=1).mean().where(hourly.notna())
        hs = smooth["hm0"] * self._kept_share(smooth["hm0"]) * self.errors(len(hourly), rng)
        made = pd.DataFrame({"hm0": hs, "tm02": 0.95 * smooth["tm02"] * np.sqrt(hs / smooth["hm0"])})
        return made.shift(self.late, freq="h")[:: self.step].dropna().reset_index()
