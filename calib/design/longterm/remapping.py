"""Carrying the doubt in a corrected Hs into the storms' rates: in each draw, every peak moves by that draw's error."""

import numpy as np

from calib.design.hindcast.correction import Correction
from calib.design.longterm.axes import STEP, Axes, rate_above_edges
from calib.design.longterm.peakrates import ByKind, PeakRates
from calib.support.arrays import Array

# An upward error fades out toward the highest possible sea, as one less this power of a peak over that bound.
_FADING = 8


def _origins(correction: Correction, axes: Axes, draws: int) -> Array:
    """Draws × edges: where among the edges, counted from 0, the peaks were that move to each."""
    errors = correction.log_errors(axes.edges)[:draws]
    errors = np.where(errors > 0, errors * (1 - (axes.edges / axes.edges[-1]) ** _FADING), errors)
    places = np.arange(len(axes.edges))
    moved = np.minimum(np.maximum.accumulate(places + errors / STEP, axis=1), places[-1])
    origins = np.array([np.interp(places, own, places) for own in moved])
    origins[:, -1] = places[-1]
    return origins


def _moved(in_cells: Array, origins: Array) -> Array:
    """Of draws × … × the highest cells, or all of them."""
    cells = origins.shape[1] - 1
    flat = in_cells.reshape(len(in_cells), -1, in_cells.shape[-1])
    above = rate_above_edges(flat).astype("f4")
    places = np.maximum(origins - (cells - flat.shape[-1]), 0)[:, None]
    below = np.minimum(places.astype(int), flat.shape[-1] - 1)
    share = (places - below).astype("f4")
    at_origins = (1 - share) * np.take_along_axis(above, below, 2) + share * np.take_along_axis(above, below + 1, 2)
    return np.maximum(-np.diff(at_origins), 0).reshape(*in_cells.shape[:-1], cells)


def remapped(by_kind: ByKind, correction: Correction, axes: Axes) -> ByKind:
    origins = _origins(correction, axes, len(next(iter(by_kind.values()))))
    return {kind: _moved(in_cells, origins) for kind, in_cells in by_kind.items()}


def remapped_rates(rates: PeakRates, correction: Correction, axes: Axes) -> PeakRates:
    return PeakRates(remapped(rates.seasons, correction, axes), remapped(rates.octants, correction, axes), rates.fit)
