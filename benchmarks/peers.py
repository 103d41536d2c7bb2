"""The peers' side of each speed benchmark, run as whole processes by benchmarks.speed."""

import sys
import warnings

import numpy as np

import calib


def nutpie_fit(path: str) -> None:
    """The very model that `calib fit` samples, to the same 1,000 draws."""
    import nutpie

    compiled = nutpie.compile_pymc_model(calib.pymc_model(path, "wen-epsilon"))
    trace = nutpie.sample(compiled, draws=500, chains=2, seed=0, progress_bar=False)
    print({name: float(trace.posterior[name].mean()) for name in "abk"}, file=sys.stderr)


def bambi_compare(path: str) -> None:
    """Three of the relations as Bambi regressions with its defaults, ranked by ArviZ's LOO."""
    import arviz
    import bambi

    rows = calib.read(path).query("qc == 'ok' and hs >= 0.5")
    rows = rows.assign(y=rows["hmax"] / rows["hs"], root=np.sqrt(np.log(rows["record_length"] / rows["tm02"])))
    rows = rows.assign(narrowness=1 / rows["epsilon"], excess=rows["hs"] - 1.5)
    formulas = ("y ~ 0 + root", "y ~ 0 + root + narrowness", "y ~ 0 + root + excess")
    fits = {}
    for formula in formulas:
        model = bambi.Model(formula, rows)
        fits[formula] = model.fit(chains=4, cores=2, random_seed=0, progressbar=False)
        model.compute_log_likelihood(fits[formula])
    arviz.compare(fits)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    {"nutpie": nutpie_fit, "bambi": bambi_compare}[sys.argv[1]](sys.argv[2])
