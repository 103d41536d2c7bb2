"""Storms of any height, made by scaling the observed ones that are nearest to it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.design.climate.climate import Climate
from calib.states.table import SEA_PERIODS, metadata, with_metadata
from calib.support.arrays import Array

# A sea state under this share of its spell's peak Hs cannot hold the largest wave.
LEAST_SHARE = 0.6
# A spell's sea states are merged within steps of this share of its peak.
_MERGED_SHARE = 0.025
# Each height borrows from the nearest spells, until their chances of being of the kind add up to this.
_BORROWED = 20
_MOST_BORROWED = 30
# A spell counts for a kind if its chance of being of it is this share of the greatest.
_LEAST_MEMBERSHIP = 0.1


@dataclass(frozen=True)
class ScaledStorms:
    """The sea states of storms made for a few peaks, the nodes. Rows of one storm follow each other.

    `starts` has each storm's first row, and `weights` is nodes × storms, with each node's summing to 1.
    """

    rows: pd.DataFrame
    durations: Array
    share_of_peak: Array
    starts: Array
    weights: Array


def merged_sea_states(climate: Climate, durations: Array) -> pd.DataFrame:
    """Each spell's higher sea states, with like ones as one. Indexed by spell; `duration` is in seconds."""
    spell = climate.spells.of_row
    share = climate.series.hs / climate.spells.seen[spell]
    high = share > LEAST_SHARE
    rows = climate.series.rows[high].select_dtypes("number")
    groups = rows.assign(duration=durations[high]).groupby([spell[high], (1 - share[high]) // _MERGED_SHARE])
    merged = groups.mean()
    merged["duration"] *= groups.size()
    return merged.droplevel(1)


def _borrowed(climate: Climate, peak: float, membership: Array) -> Array:
    """The spells to scale to this peak. One that an outage cut short has no whole shape."""
    spells = climate.spells
    candidates = membership >= _LEAST_MEMBERSHIP * membership.max()
    if np.any(candidates & ~spells.hidden):
        candidates &= ~spells.hidden
    positions = np.flatnonzero(candidates)
    nearest_first = positions[np.argsort(np.abs(np.log(spells.seen[positions] / peak)), kind="stable")]
    enough = np.searchsorted(np.cumsum(membership[nearest_first]), _BORROWED) + 1
    return nearest_first[: min(enough, _MOST_BORROWED)]


def scaled_storms(climate: Climate, merged: pd.DataFrame, nodes: Array, membership: Array) -> ScaledStorms:
    """Periods grow with the root of the height, which keeps the steepness."""
    borrowed = [_borrowed(climate, peak, membership) for peak in nodes]
    spell = np.concatenate(borrowed)
    node = np.repeat(np.arange(len(nodes)), [len(each) for each in borrowed])
    weights = np.where(node == np.arange(len(nodes))[:, None], membership[spell], 0)

    rows = merged.loc[spell].reset_index(drop=True)
    lengths = np.bincount(merged.index)[spell]
    seen = np.repeat(climate.spells.seen[spell], lengths)
    factor = np.repeat(nodes[node], lengths) / seen
    share_of_peak = rows["hs"].to_numpy() / seen
    rows["hs"] *= factor
    for name in rows.columns.intersection(list(SEA_PERIODS)):
        rows[name] *= np.sqrt(factor)
    about = metadata(climate.series.rows)
    return ScaledStorms(
        rows=with_metadata(rows.assign(qc="ok"), about.conventions, about.sources),
        durations=rows["duration"].to_numpy(),
        share_of_peak=share_of_peak,
        starts=np.cumsum(lengths) - lengths,
        weights=weights / weights.sum(axis=1, keepdims=True),
    )
