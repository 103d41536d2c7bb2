"""What all fits share: their settings, the summary of their draws, and what they remember of their data."""

import copy
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self, TypeVar

import numpy as np
import pandas as pd

from calib.shortterm.interface import Ranges
from calib.shortterm.likelihood import DEFAULT_LIKELIHOOD, likelihood_named
from calib.shortterm.model import Model
from calib.states.table import column, epoch_seconds, has, metadata
from calib.support import limits
from calib.support.arrays import Array
from calib.support.lazy import Shown, on_first_use
from calib.support.messages import CalibError, Message, Messages
from calib.support.units import DEFAULT_SEED, MINUTE, interval_ends, require_share

# The source of the warnings that a fit takes over from its prior.
OF_PRIOR = "In its prior"

SAMPLERS = ("auto", "laplace", "nuts")

# The format knows every kind of fit, so it lies above them all.
_files = on_first_use("calib.bayes.files")

End = TypeVar("End", float, str)
_KEPT_FINGERPRINTS = 20_000
# The constants of the hash splitmix64: its increment, then the shift and the factor of each round.
_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_ROUNDS = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1))
# Rows count as the same if they agree to a minute, a millimetre and a hundredth of a second.
_STEPS_PER_UNIT = {"hs": 1000, "hmax": 1000, "tm02": 100}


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
            raise CalibError(f"`sampler` is one of {', '.join(SAMPLERS)}, not {self.sampler!r}.")
        if not limits.MIN_DRAWS <= self.draws <= limits.MAX_DRAWS:
            raise CalibError(
                f"`draws` has the limits {limits.MIN_DRAWS} and {limits.MAX_DRAWS:,}; {self.draws:,} is outside."
            )
        if self.seed < 0:
            raise CalibError(f"`seed` must be 0 or more, not {self.seed}.")
        if self.workers < 1:
            raise CalibError(f"`workers` must be 1 or more, not {self.workers}.")


@dataclass(frozen=True)
class Estimate:
    """A posterior's mean, sd and central interval."""

    mean: float
    sd: float
    lower: float
    upper: float

    @classmethod
    def of(cls, draws: Array, interval: float) -> "Estimate":
        require_share(interval=interval)
        lower, upper = np.quantile(draws, interval_ends(interval))
        return cls(float(draws.mean()), float(draws.std(ddof=1)), float(lower), float(upper))


def estimates(draws: Array, names: Sequence[str], interval: float) -> dict[str, Estimate]:
    """For each named column of draws."""
    return {name: Estimate.of(each, interval) for name, each in zip(names, draws.T, strict=True)}


def estimates_table(draws: Array, names: Sequence[str], interval: float) -> pd.DataFrame:
    rows = [vars(each) for each in estimates(draws, names, interval).values()]
    return pd.DataFrame(rows, list(names), ["mean", "sd", "lower", "upper"])


def _fingerprints(rows: pd.DataFrame) -> Array:
    """A 64-bit hash of each row, the same in every version of every library."""
    fields = [epoch_seconds(rows) / MINUTE, *(column(rows, name) * steps for name, steps in _STEPS_PER_UNIT.items())]
    hashed = np.zeros(len(rows), np.uint64)
    for values in fields:
        whole = np.round(np.nan_to_num(values)).astype(np.int64)
        hashed = hashed + whole.view(np.uint64) + _INCREMENT
        for shift, factor in _ROUNDS:
            hashed = (hashed ^ (hashed >> np.uint64(shift))) * np.uint64(factor)
    return hashed.view(np.int64)


def _smallest(hashes: Array) -> Array:
    """Once each. On hashes, np.unique takes twenty times as long."""
    rising = np.sort(hashes)
    is_new = np.r_[True, rising[1:] != rising[:-1]][: len(rising)]
    return rising[is_new][:_KEPT_FINGERPRINTS].copy()


def _span(*spans: tuple[End, End] | None) -> tuple[End, End]:
    ends = [end for span in spans if span for end in span]
    return min(ends), max(ends)


@dataclass(frozen=True)
class FitProvenance:
    """`fingerprints` are the smallest row hashes: a fair sample, enough to notice the same rows again.

    `warnings` are those of its reading and its fit.
    """

    n: int
    sources: list[dict[str, str]]
    left_out: dict[str, int]
    ranges: dict[str, tuple[float, float]]
    period: tuple[str, str] | None
    fingerprints: Array = field(repr=False, compare=False)
    warnings: tuple[Message, ...] = ()

    @classmethod
    def of(cls, rows: pd.DataFrame, left_out: dict[str, int], uses: Sequence[str]) -> "FitProvenance":
        ranges = {}
        for name in ("hs", "tm02", *uses):
            if name == "steepness" or has(rows, name):
                values = column(rows, name)
                ranges[name] = float(np.nanmin(values)), float(np.nanmax(values))
        period = (str(rows["time"].min()), str(rows["time"].max())) if has(rows, "time") else None
        return cls(len(rows), metadata(rows).sources, left_out, ranges, period, _smallest(_fingerprints(rows)))

    def plus(self, other: "FitProvenance") -> "FitProvenance":
        return FitProvenance(
            n=self.n + other.n,
            sources=self.sources + [source for source in other.sources if source not in self.sources],
            left_out=dict(Counter(self.left_out) + Counter(other.left_out)),
            ranges={name: _span(self.ranges.get(name), other.ranges.get(name)) for name in self.ranges | other.ranges},
            period=_span(self.period, other.period) if self.period or other.period else None,
            fingerprints=_smallest(np.r_[self.fingerprints, other.fingerprints]),
            warnings=tuple(Messages(self.warnings + other.warnings)),
        )

    def with_warnings(self, warnings: Iterable[Message]) -> "FitProvenance":
        return replace(self, warnings=tuple(Messages(warnings)))

    def seen(self, rows: pd.DataFrame) -> float:
        """The estimated share of these rows that were among the fitted ones."""
        hashes = _fingerprints(rows)
        if len(self.fingerprints) == _KEPT_FINGERPRINTS:
            hashes = hashes[hashes <= self.fingerprints[-1]]
        return float(np.isin(hashes, self.fingerprints).mean()) if len(hashes) else 0.0


class FittedModel(Model, Shown):
    """Subclasses set `provenance`."""

    provenance: FitProvenance

    @property
    def ranges(self) -> Ranges:  # type: ignore[override]
        """The lowest and the highest value of each predictor in the fitted rows."""
        return self.provenance.ranges

    @property
    def n(self) -> int:
        """The rows behind it, those of an updated calibration included."""
        return self.provenance.n

    @property
    def warnings(self) -> tuple[Message, ...]:
        return self.provenance.warnings

    def with_warnings(self, warnings: Iterable[Message]) -> Self:
        """The same model with these in place of its own."""
        changed = copy.copy(self)
        # Some fits are frozen.
        object.__setattr__(changed, "provenance", self.provenance.with_warnings(warnings))
        return changed

    def seen(self, rows: pd.DataFrame) -> float:
        """The share of these rows that the model was fitted on."""
        return self.provenance.seen(rows)

    def save(self, path: str | Path) -> None:
        """Write it as netCDF, whole or not at all. `calib.load` and `arviz.from_netcdf` open the file.

        Parameters
        ----------
        path : str or path
            The file to write. Its folder must exist.
        """
        _files.save(self, path)

    def __repr__(self) -> str:
        label = " SIMULATED" if self.simulated else ""
        return f"<{self.kind} model {self.name!r}, fitted to {self.n:,}{label} records>"
