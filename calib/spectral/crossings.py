"""Zero-crossing analysis of many records at once."""

import numpy as np

from calib.support.arrays import Array


def _highest_means(heights: Array, record: Array, counts: Array) -> tuple[Array, Array, Array]:
    """For each record: the index of its highest wave, H1/3 and H1/10."""
    starts = np.cumsum(counts) - counts
    table = np.zeros((len(counts), counts.max()), heights.dtype)
    table[record, np.arange(len(heights)) - starts[record]] = heights
    totals = np.cumsum(np.sort(table)[:, ::-1], axis=1, dtype=float)
    rows = np.arange(len(counts))
    third, tenth = (np.maximum(counts // n, 1) for n in (3, 10))
    highest = np.minimum(starts + table.argmax(axis=1), len(heights) - 1)
    return highest, totals[rows, third - 1] / third, totals[rows, tenth - 1] / tenth


def zero_crossings(elevation: Array, sample_rate: float, crossing: str = "up") -> dict[str, Array]:
    """hmax, its period thmax, the highest crest, h13, h110, the mean period tz and n_waves, for each row.

    A sample of exactly zero counts as above the line, so it never makes two crossings.
    The partial waves at the two ends of a record are not counted.
    """
    records, samples = elevation.shape
    above = elevation >= 0
    crosses = np.zeros(elevation.shape, bool)
    crosses[:, 1:] = above[:, 1:] > above[:, :-1] if crossing == "up" else above[:, 1:] < above[:, :-1]
    flat = elevation.ravel()
    first = np.flatnonzero(crosses)
    record = first // samples
    whole = np.flatnonzero(record[1:] == record[:-1])
    counts = np.bincount(record[whole], minlength=records)
    if len(whole) == 0:
        empty = np.full(records, np.nan)
        return dict.fromkeys(["hmax", "thmax", "crest", "h13", "h110", "tz"], empty) | {"n_waves": counts}
    # Numbering the waves and scattering into them is faster than reduceat on such short stretches.
    wave = np.cumsum(crosses.ravel(), dtype=np.int32)
    crests, troughs = np.zeros((2, len(first) + 1), flat.dtype)
    np.maximum.at(crests, wave, flat)
    np.minimum.at(troughs, wave, flat)
    heights = (crests - troughs)[whole + 1]
    crossed_at = first - flat[first] / (flat[first] - flat[first - 1])
    periods = np.diff(crossed_at)[whole] / sample_rate
    highest, h13, h110 = _highest_means(heights, record[whole], counts)
    found = {
        "hmax": heights[highest],
        "thmax": periods[highest],
        "crest": elevation.max(axis=1),
        "h13": h13,
        "h110": h110,
        "tz": np.bincount(record[whole], periods, records) / np.maximum(counts, 1),
    }
    measured = {name: np.where(counts > 0, value, np.nan).astype(float) for name, value in found.items()}
    return measured | {"n_waves": counts}
