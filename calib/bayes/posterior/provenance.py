"""What a calibration remembers of its data, without holding any of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from calib.states.table import column, epoch_seconds, has, metadata
from calib.support.arrays import Array

_KEPT_FINGERPRINTS = 20_000


def _fingerprints(rows: pd.DataFrame) -> Array:
    """A 64-bit hash of each row (splitmix64), the same in every version of every library."""
    fields = (
        epoch_seconds(rows) / 60,
        column(rows, "hs") * 1000,
        column(rows, "hmax") * 1000,
        column(rows, "tm02") * 100,
    )
    hashed = np.zeros(len(rows), np.uint64)
    for values in fields:
        hashed = (
            hashed + np.round(np.nan_to_num(values)).astype(np.int64).view(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
        )
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            hashed = (hashed ^ (hashed >> np.uint64(shift))) * np.uint64(factor)
    return hashed.view(np.int64)


@dataclass(frozen=True)
class Provenance:
    """`fingerprints` are the smallest row hashes: a fair sample, enough to notice the same rows again."""

    n: int
    sources: list[dict[str, str]]
    left_out: dict[str, int]
    ranges: dict[str, tuple[float, float]]
    period: tuple[str, str] | None
    fingerprints: Array = field(repr=False, compare=False)

    @classmethod
    def of(cls, rows: pd.DataFrame, left_out: dict[str, int], uses: Sequence[str]) -> "Provenance":
        names = [name for name in dict.fromkeys(("hs", "tm02", *uses)) if name == "steepness" or has(rows, name)]
        ranges = {name: (float(np.nanmin(column(rows, name))), float(np.nanmax(column(rows, name)))) for name in names}
        period = (str(rows["time"].min()), str(rows["time"].max())) if has(rows, "time") else None
        kept = np.unique(_fingerprints(rows))[:_KEPT_FINGERPRINTS]
        return cls(len(rows), metadata(rows).sources, left_out, ranges, period, kept)

    def plus(self, other: "Provenance") -> "Provenance":
        def span(first: Any, second: Any) -> Any:
            return (min(first[0], second[0]), max(first[1], second[1])) if first and second else first or second

        return Provenance(
            self.n + other.n,
            self.sources + [source for source in other.sources if source not in self.sources],
            {key: self.left_out.get(key, 0) + other.left_out.get(key, 0) for key in self.left_out | other.left_out},
            {key: span(self.ranges.get(key), other.ranges.get(key)) for key in self.ranges | other.ranges},
            span(self.period, other.period),
            np.union1d(self.fingerprints, other.fingerprints)[:_KEPT_FINGERPRINTS],
        )

    def seen(self, rows: pd.DataFrame) -> float:
        """The estimated share of these rows that were among the fitted ones."""
        hashes = _fingerprints(rows)
        if len(self.fingerprints) == _KEPT_FINGERPRINTS:
            hashes = hashes[hashes <= self.fingerprints[-1]]
        return float(np.isin(hashes, self.fingerprints).mean()) if len(hashes) else 0.0
