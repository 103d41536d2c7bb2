"""Fitted models as users hold them: those of `bayes`, able to write themselves to a file."""

from dataclasses import fields
from pathlib import Path

import calib.io
from calib.bayes import calibration, crests, hou, stack
from calib.bayes.calibration import for_arviz
from calib.bayes.versions import Inference
from calib.io.source import Source
from calib.store.writing import save


class Calibration(calibration.Calibration):
    """A relation or the flexible model, fitted to measured waves. Made by `calib.fit` and `calib.load`.

    Attributes
    ----------
    n : int
        The records behind it.
    conventions
        How those records were made: `hs_definition`, `record_length` in seconds, and more.
    ranges : dict
        The lowest and the highest value of each predictor among them.
    diagnostics : dict
        The `sampler`, whether it `passed` its check, and the figures of that check.
    doubts : tuple of str
        What was warned of when its data were read and fitted. It is saved with them, and repeats them at each use.

    Examples
    --------
    >>> import calib, tempfile
    >>> site = calib.fit(calib.simulated_site(years=0.2), "baseline", draws=200)
    >>> list(site.coefficients().index), list(site.years().index), site.diagnostics["passed"]
    (['a', 'k'], ['2001'], True)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     site.save(f"{folder}/site.nc")
    ...     calib.load(f"{folder}/site.nc").n == site.n
    True
    """

    def save(self, path: str | Path) -> None:
        """Write it as netCDF, whole or not at all. `calib.load` and `arviz.from_netcdf` open the file.

        Parameters
        ----------
        path : str or path
            The file to write. Its folder must exist.
        """
        save(self, path)

    def to_arviz(self, states: "Source | None" = None) -> Inference:
        """The posterior, for ArviZ's plots and checks.

        Parameters
        ----------
        states : DataFrame, path or None
            The sea states that it was fitted to. With them, the result has their log likelihood too: draws × rows.

        Returns
        -------
        InferenceData or DataTree
            Whichever the installed ArviZ takes.
        """
        return for_arviz(self, None if states is None else calib.io.read.as_sea_states(states))


class Stack(stack.Stack):
    """A mixture of models, made by `calib.fit(states, "stack")`. `weights` is a Series by member."""

    def save(self, path: str | Path) -> None:
        """Write it as netCDF, with every member inside."""
        save(self, path)


class HouFit(hou.HouFit):
    """Hou's law, made by `calib.fit(states, "hou")`. It has `coefficients`, `n`, `conventions` and `ranges`."""

    def save(self, path: str | Path) -> None:
        """Write it as netCDF, whole or not at all."""
        save(self, path)


class CrestFit(crests.CrestFit):
    """A crest law, made by `calib.fit(states, crests=True)`. It has `coefficients`, `n` and `ranges`."""

    def save(self, path: str | Path) -> None:
        """Write it as netCDF, whole or not at all."""
        save(self, path)


def savable_crests(fit: crests.CrestFit) -> CrestFit:
    return CrestFit(fit.law.name, fit.conventions, fit.provenance, fit.theta, fit.new_year, fit.dependence)


def savable(model: calibration.Calibration | hou.HouFit | stack.Stack) -> Calibration | HouFit | Stack:
    if isinstance(model, hou.HouFit):
        return HouFit(**{each.name: getattr(model, each.name) for each in fields(model)})
    if isinstance(model, stack.Stack):
        return Stack(model.members, model.weights, model.conventions, model.provenance)
    return Calibration(**{each.name: getattr(model, each.name) for each in fields(model)})
