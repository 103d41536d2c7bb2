"""Simulated seas that the tests of this folder share."""

import numpy as np

from calib.spectral import jonswap, simulate_sea

FINE = np.linspace(0.02, 1, 5000)


def sea(records=1, seed=0, rate=1.28, hs=3, tp=9):
    return simulate_sea(lambda f: jonswap(f, hs, tp), 1800, rate, records, seed)
