"""calib fit"""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from calib.api.crests import crest_model_for, fitted_crests
from calib.api.fitting import fit_by_name
from calib.bayes.fitting.settings import Settings
from calib.cli.crests import OF_HEIGHTS, OfCrests
from calib.cli.options import COMMON, Common, Files, Interval, Sampler
from calib.cli.output import Output, Written, laid_out, weights_table
from calib.cli.reading import READING, Reading
from calib.cli.terminal import paragraph, paragraphs
from calib.evaluate.crestfit import CrestSummary, describe_crests
from calib.evaluate.insight import FitSummary, HouInsight, Regression, describe_fit
from calib.report import crests as crest_words
from calib.report import tables, wording
from calib.store.writing import save
from calib.support.atomic import check_writable
from calib.support.messages import CalibError
from calib.support.plain import Record, plain_record
from calib.support.units import DEFAULT_INTERVAL, require_share

# From this many rows, starting processes for the sites of a pool pays.
_PARALLEL_ROWS = 500_000


def _coefficient_rows(summary: FitSummary, regression: Regression) -> list[Record]:
    published = regression.site.against.coefficients if regression.site else {}
    rows = []
    for name, estimate in summary.coefficients.items():
        is_ramp = regression.terms is not None and "_" in name
        if not is_ramp:
            rows.append({"name": name, **plain_record(estimate), **plain_record(published.get(name, {}))})
    return rows


def _regression_text(summary: FitSummary, regression: Regression) -> Iterator[str]:
    if regression.terms is None:
        yield f"Hmax/Hs = {regression.formula}"
    else:
        yield paragraph(
            f"Forristall's law with smooth terms in {', '.join(regression.terms)}. In a usual sea (Hs 2 m, Tm02 6 "
            "s), `mean` is added to his Hmax/Hs; --json lists the rest."
        )
    coefficients = laid_out(tables.COEFFICIENTS, _coefficient_rows(summary, regression))
    if regression.pool:
        yield f"For a site not yet seen:\n{coefficients}"
        sites = [{"name": name, **plain_record(site)} for name, site in regression.pool.sites.items()]
        yield laid_out(tables.SITES, sites)
        yield f"Between sites the mean ratio has an sd of {regression.pool.site_sd['level'].mean:.3f}."
    else:
        yield coefficients
    if regression.site and len(regression.site.years) > 1:
        yield laid_out(tables.YEARS, regression.site.years)
    yield paragraphs([*wording.fit_sentences(regression), wording.diagnostics_sentence(regression.diagnostics)])


def _hou_text(summary: FitSummary, hou: HouInsight) -> Iterator[str]:
    yield f"One wave is higher than x·Hm0 with the chance\n{hou.exceedance}"
    rows = [{"name": name, **plain_record(estimate)} for name, estimate in summary.coefficients.items()]
    yield laid_out(tables.COEFFICIENTS, rows)
    yield paragraphs(list(wording.hou_sentences(hou, summary.n)))


def _text(summary: FitSummary, written: Written) -> Iterator[str]:
    yield paragraph(f"{summary.model} on {summary.n:,} records. {summary.conventions}.")
    if summary.weights is not None:
        yield weights_table(summary.weights)
    if summary.regression:
        yield from _regression_text(summary, summary.regression)
    if summary.hou:
        yield from _hou_text(summary, summary.hou)
    yield from written.text("Nothing was saved: add --out site.nc.")


def _crest_text(summary: CrestSummary, written: Written) -> Iterator[str]:
    yield paragraph(f"The crests of {summary.model}, on {summary.n:,} records. {summary.conventions}.")
    rows = [{"name": name, **plain_record(estimate)} for name, estimate in summary.coefficients.items()]
    yield laid_out(tables.COEFFICIENTS, rows)
    yield paragraphs([crest_words.COEFFICIENTS, *crest_words.check_sentences(summary.crest_check)])
    yield from written.text("Nothing was saved: add --out crests.nc, and give that to design as --crest-model.")


def fit(
    *files: Files,
    model: str | None = None,
    out: Path | None = None,
    prior: str | None = None,
    likelihood: str = Settings.likelihood,
    sampler: Sampler = Settings.sampler,
    draws: Annotated[int, Parameter(show_default=True)] = Settings.draws,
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
        return Output([described, Written(out)], _crest_text(described, Written(out)), common.json)
    fitted = fit_by_name(states, model, prior, settings, reading.runner(len(states) > _PARALLEL_ROWS))
    summary = describe_fit(fitted, interval)
    if out:
        save(fitted.model, out)
    return Output([summary, Written(out)], _text(summary, Written(out)), common.json)
