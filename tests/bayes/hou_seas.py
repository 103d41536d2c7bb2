"""SIMULATED records under Hou's law, made without the package."""

import numpy as np
import pandas as pd


def exceedance(x, alpha, gamma, peakedness):
    return (1 - alpha) * np.exp(-2 * x**2) + alpha * np.exp(-2 * x**2 / (1 + gamma / np.sqrt(peakedness)))


def hou_table(count, seed=0, alpha=0.9, gamma=-0.5, years=1, year_sd=0.0):
    """Half-hour records, evenly spread over the years. Each year's heights have a factor of their own."""
    rng = np.random.default_rng(seed)
    hs = 0.6 + 1.8 * rng.weibull(1.5, count)
    tm02 = (2.5 + 2.4 * np.sqrt(hs)) * rng.uniform(0.95, 1.4, count)
    peakedness = rng.uniform(1.2, 4.0, count)
    chance = 1 - rng.random(count) ** (tm02 / 1800)
    low, high = np.zeros(count), np.full(count, 5.0)
    for _ in range(30):
        middle = (low + high) / 2
        under = exceedance(middle, alpha, gamma, peakedness) > chance
        low, high = np.where(under, middle, low), np.where(under, high, middle)
    year, share = np.divmod(np.arange(count) * years / count, 1)
    time = pd.to_datetime((2001 + year).astype(int).astype(str)) + pd.to_timedelta(np.round(share * 364 * 86400), "s")
    hmax = hs * low * np.exp(rng.normal(0, year_sd, years))[year.astype(int)]
    columns = {"time": time, "hm0": hs, "hmax": hmax, "tm02": tm02, "peakedness": peakedness, "record_length": 1800.0}
    return pd.DataFrame(columns)
