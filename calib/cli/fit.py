"""calib fit"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from calib.api.fitting import crest_model_for, fit_by_name, fitted_crests
from calib.bayes.files import save
from calib.bayes.fitted import Estimate, Settings
from calib.cli.options import COMMON, OF_HEIGHTS, READING, WHOLE, Common, Files, Interval, OfCrests, Reading, Sampler
from calib.cli.output import Output, Text, Written, if_simulated, laid_out, main_conventions, weights_table
from calib.cli.terminal import paragraph, paragraphs
from calib.evaluate.crests import CrestSummary, describe_crests
from calib.evaluate.insight import Against, FitSummary, HouInsight, PoolInsight, Regression, describe_fit
from calib.report import tables, wording
from calib.support.atomic import check_writable
from calib.support.messages import CalibError
from calib.support.plain import Record, plain_record
from calib.support.units import DEFAULT_INTERVAL, percent, require_share

# From this many rows, starting processes for the sites of a pool pays.
_PARALLEL_ROWS = 500_000


def estimates_table(estimates: Mapping[str, Estimate]) -> str:
    return laid_out(tables.COEFFICIENTS, [{"name": name, **plain_record(each)} for name, each in estimates.items()])


def basis(summary: FitSummary | CrestSummary) -> str:
    intervals = f" Intervals are {percent(summary.interval)}." if summary.coefficients else ""
    return main_conventions(summary.conventions) + intervals


def _regression_details(regression: Regression) -> Iterator[str]:
    if regression.terms is not None:
        yield paragraph(f"Forristall's law with smooth terms in {', '.join(regression.terms)}; --json lists them.")
    if regression.site and len(regression.site.years) > 1:
        yield laid_out(tables.YEARS, regression.site.years)
    yield paragraphs([*wording.fit_sentences(regression), wording.diagnostics_sentence(regression.diagnostics)])


def of_fit(summary: FitSummary) -> Iterator[str]:
    yield paragraph(f"{summary.conventions}.")
    if summary.regression:
        yield from _regression_details(summary.regression)
    if summary.hou:
        yield paragraphs(wording.hou_sentences(summary.hou, summary.n))


def _crest_text(summary: CrestSummary, written: Written) -> Text:
    factor = summary.coefficients["factor"]
    answer = (
        f"Fitted to {summary.n:,} records, the published law's crests take a factor of {factor.mean:.3f} "
        f"({factor.lower:.3f} to {factor.upper:.3f})."
    )
    return Text(
        answer=[answer, *if_simulated(summary.conventions)],
        context=[*wording.check_sentences(summary.crest_check), basis(summary)],
        body=[estimates_table(summary.coefficients), paragraph(wording.CREST_COEFFICIENTS)],
        details=[paragraph(f"The crests of {summary.model}. {summary.conventions}.")],
        closing=written.text("Nothing was saved: add --out crests.nc, and give that to design as --crest-model."),
    )


def _coefficient_rows(summary: FitSummary, regression: Regression) -> list[Record]:
    published = regression.site.against.coefficients if regression.site else {}
    rows = []
    for name, estimate in summary.coefficients.items():
        is_ramp = regression.terms is not None and "_" in name
        if not is_ramp:
            rows.append({"name": name, **plain_record(estimate), **plain_record(published.get(name, {}))})
    return rows


def _off_by(difference: float) -> str:
    return f"{abs(difference):.1%} {'lower' if difference < 0 else 'higher'}"


def _against(against: Against) -> list[str]:
    if against.difference is None or against.difference_highest is None:
        return []
    other = "Forristall's law" if against.model == "forristall" else "the published relation"
    return [
        f"Mean Hmax here is {_off_by(against.difference)} than by {other}, and "
        f"{_off_by(against.difference_highest)} in the highest 5 % of seas."
    ]


def _coefficients(summary: FitSummary, regression: Regression) -> list[str]:
    meaning = f"Hmax/Hs = {regression.formula}"
    if regression.terms is not None:
        meaning = "In a usual sea (Hs 2 m, Tm02 6 s), `mean` is added to Forristall's Hmax/Hs"
    if "k" in summary.coefficients:
        meaning += "; k is the Weibull shape of the waves"
    table = laid_out(tables.COEFFICIENTS, _coefficient_rows(summary, regression))
    return [f"For a site not yet seen:\n{table}" if regression.pool else table, paragraph(f"{meaning}.")]


def _pool_text(summary: FitSummary, regression: Regression, pool: PoolInsight) -> Text:
    sites = [laid_out(tables.SITES, [{"name": name, **plain_record(site)} for name, site in pool.sites.items()])]
    coefficients = _coefficients(summary, regression)
    # A relation is fitted for its coefficients. The flexible model's say little by themselves.
    shown, unshown = (coefficients, sites) if regression.terms is None else (sites, coefficients)
    answer = f"Between the {len(pool.sites)} sites, mean Hmax/Hs has an sd of {pool.site_sd['level'].mean:.3f}."
    return Text([answer], body=shown, details=unshown)


def _regression_text(summary: FitSummary, regression: Regression) -> Text:
    if regression.pool:
        return _pool_text(summary, regression, regression.pool)
    answer = _against(regression.site.against) if regression.site else []
    return Text(answer, body=_coefficients(summary, regression))


def _hou_text(summary: FitSummary, hou: HouInsight) -> Text:
    return Text(
        answer=_against(hou.against),
        body=[
            estimates_table(summary.coefficients),
            f"One wave is higher than x·Hm0 with the chance\n{hou.exceedance}",
        ],
    )


def _own_text(summary: FitSummary) -> Text:
    if summary.regression:
        return _regression_text(summary, summary.regression)
    if summary.hou:
        return _hou_text(summary, summary.hou)
    return Text([], body=[] if summary.weights is None else [weights_table(summary.weights)])


def _fit_text(summary: FitSummary, written: Written) -> Text:
    own = _own_text(summary)
    earlier = f", on top of {summary.n_total - summary.n:,} earlier ones" if summary.n_total > summary.n else ""
    fitted = f"Fitted {summary.model} to {summary.n:,} records{earlier}."
    return replace(
        own,
        answer=[*(own.answer or [fitted]), *if_simulated(summary.conventions)],
        context=[f"{fitted} {basis(summary)}" if own.answer else basis(summary)],
        details=chain(own.details, of_fit(summary)),
        closing=written.text("Nothing was saved: add --out site.nc."),
    )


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
        return Output([described, Written(out)], _crest_text(described, Written(out)), common)
    fitted = fit_by_name(states, model, prior, settings, reading.runner(len(states) > _PARALLEL_ROWS))
    summary = describe_fit(fitted, interval)
    if out:
        save(fitted.model, out)
    return Output([summary, Written(out)], _fit_text(summary, Written(out)), common)
