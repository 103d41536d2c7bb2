"""How a fit is to be made."""

from dataclasses import dataclass

from calib.shortterm.likelihood import DEFAULT_LIKELIHOOD, likelihood_named
from calib.support import limits
from calib.support.messages import CalibError
from calib.support.units import DEFAULT_SEED

SAMPLERS = ("auto", "laplace", "nuts")


@dataclass(frozen=True)
class Settings:
    """`calib.fit` describes each field."""

    likelihood: str = DEFAULT_LIKELIHOOD
    sampler: str = "auto"
    draws: int = 1000
    year_effects: bool = True
    seed: int = DEFAULT_SEED
    min_hs: float | None = None
    workers: int = 1

    def __post_init__(self) -> None:
        likelihood_named(self.likelihood)
        if self.sampler not in SAMPLERS:
            raise CalibError(f"--sampler is one of {', '.join(SAMPLERS)}, not {self.sampler!r}.")
        if not limits.MIN_DRAWS <= self.draws <= limits.MAX_DRAWS:
            raise CalibError(
                f"--draws has the limits {limits.MIN_DRAWS} and {limits.MAX_DRAWS:,}; {self.draws:,} is outside."
            )
        if self.seed < 0:
            raise CalibError(f"--seed must be 0 or more, not {self.seed}.")
        if self.workers < 1:
            raise CalibError(f"--workers must be 1 or more, not {self.workers}.")
