"""Simulated records whose right answers are known, and those answers. Nothing here uses the package."""

import pandas as pd

# What `relation_table` uses, unless told otherwise.
TRUTH = pd.Series({"a": 1.5, "b": -0.08, "k": 2.2})


def sds_away(fit, truth=TRUTH):
    found = fit.coefficients()
    return ((found["mean"] - truth) / found["sd"]).abs().max()
