"""calib fit"""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from calib.api.crests import crest_model_for, fitted_crests
from calib.api.fitting import fit_by_name
from calib.bayes.files import save
from calib.bayes.fitted import Settings
from calib.cli import fitting
from calib.cli.crests import OF_HEIGHTS, OfCrests
from calib.cli.fitting.heights import fit_text
from calib.cli.options import COMMON, WHOLE, Common, Files, Interval, Sampler
from calib.cli.output import Output, Written
from calib.cli.reading import READING, Reading
from calib.evaluate.crests import describe_crests
from calib.evaluate.insight import describe_fit
from calib.support.atomic import check_writable
from calib.support.messages import CalibError
from calib.support.units import DEFAULT_INTERVAL, require_share

# From this many rows, starting processes for the sites of a pool pays.
_PARALLEL_ROWS = 500_000


def fit(
    *files: Files,
    model: str | None = None,
    out: Path | None = None,
    prior: str | None = None,
    likelihood: str = Settings.likelihood,
    sampler: Sampler = Settings.sampler,
    draws: Annotated[int, WHOLE, Parameter(show_default=True)] = Settings.draws,
    independent: bool = False,
    interval: Interval = DEFAULT_INTERVAL,
    of: OfCrests = OF_HEIGHTS,
    reading: Reading = READING,
    common: Common = COMMON,
) -> Output:
    """
    Parameters
    ----------
    model
        flexible (the default), stack, hou, a relation of the catalogue, or a relation's TOML file.
    out
        Save the calibration here, as netCDF.
    prior
        Start from reference, or update a saved calibration.
    likelihood
        The scatter about the mean: weibull, gumbel or normal. Only weibull, the default, is right in the tail.
    draws
        Posterior draws to keep.
    independent
        Take records as independent, with no differences between years.
    """
    workers = reading.chain_workers()
    settings = Settings(likelihood, sampler, draws, not independent, common.seed, reading.min_hs, workers)
    require_share(interval=interval)
    if out:
        if out.suffix.lower() not in (".nc", ".nc4"):
            raise CalibError(f"{out}: a calibration is netCDF. End the name with .nc.")
        check_writable(out, reading.paths(files))
    states = reading.read(files)
    law = crest_model_for(states, model, of.crests, of.crest_model)
    if law is not None:
        crests, rows = fitted_crests(states, law, prior, settings)
        described = describe_crests(crests, rows, interval)
        if out:
            save(crests, out)
        return Output([described, Written(out)], fitting.crests.crest_text(described, Written(out)), common)
    fitted = fit_by_name(states, model, prior, settings, reading.runner(len(states) > _PARALLEL_ROWS))
    summary = describe_fit(fitted, interval)
    if out:
        save(fitted.model, out)
    return Output([summary, Written(out)], fit_text(summary, Written(out), common.verbose), common)
