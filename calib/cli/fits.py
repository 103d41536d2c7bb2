"""A fit on the terminal."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from calib.bayes.posterior.summary import Estimate
from calib.cli.output import Written, laid_out, weights_table
from calib.cli.phrases import if_simulated, main_conventions, percent
from calib.cli.terminal import paragraph, paragraphs
from calib.cli.text import Text
from calib.evaluate.crestfit import CrestSummary
from calib.evaluate.insight import Against, FitSummary, HouInsight, PoolInsight, Regression
from calib.report import crests as crest_words
from calib.report import tables, wording
from calib.support.plain import Record, plain_record


def _coefficient_rows(summary: FitSummary, regression: Regression) -> list[Record]:
    published = regression.site.against.coefficients if regression.site else {}
    rows = []
    for name, estimate in summary.coefficients.items():
        is_ramp = regression.terms is not None and "_" in name
        if not is_ramp:
            rows.append({"name": name, **plain_record(estimate), **plain_record(published.get(name, {}))})
    return rows


def _estimates_table(estimates: Mapping[str, Estimate]) -> str:
    return laid_out(tables.COEFFICIENTS, [{"name": name, **plain_record(each)} for name, each in estimates.items()])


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


def _regression_details(regression: Regression) -> Iterator[str]:
    if regression.terms is not None:
        yield paragraph(f"Forristall's law with smooth terms in {', '.join(regression.terms)}; --json lists them.")
    if regression.site and len(regression.site.years) > 1:
        yield laid_out(tables.YEARS, regression.site.years)
    yield paragraphs([*wording.fit_sentences(regression), wording.diagnostics_sentence(regression.diagnostics)])


def _pool_text(summary: FitSummary, regression: Regression, pool: PoolInsight) -> Text:
    sites = [laid_out(tables.SITES, [{"name": name, **plain_record(site)} for name, site in pool.sites.items()])]
    coefficients = _coefficients(summary, regression)
    # A relation is fitted for its coefficients. The flexible model's say little by themselves.
    shown, unshown = (coefficients, sites) if regression.terms is None else (sites, coefficients)
    answer = f"Between the {len(pool.sites)} sites, mean Hmax/Hs has an sd of {pool.site_sd['level'].mean:.3f}."
    return Text([answer], body=shown, details=[*unshown, *_regression_details(regression)])


def _regression_text(summary: FitSummary, regression: Regression) -> Text:
    if regression.pool:
        return _pool_text(summary, regression, regression.pool)
    answer = _against(regression.site.against) if regression.site else []
    return Text(answer, body=_coefficients(summary, regression), details=list(_regression_details(regression)))


def _hou_text(summary: FitSummary, hou: HouInsight) -> Text:
    return Text(
        answer=_against(hou.against),
        body=[
            _estimates_table(summary.coefficients),
            f"One wave is higher than x·Hm0 with the chance\n{hou.exceedance}",
        ],
        details=[paragraphs(wording.hou_sentences(hou, summary.n))],
    )


def _own_text(summary: FitSummary) -> Text:
    if summary.regression:
        return _regression_text(summary, summary.regression)
    if summary.hou:
        return _hou_text(summary, summary.hou)
    return Text([], body=[] if summary.weights is None else [weights_table(summary.weights)])


def _basis(summary: FitSummary | CrestSummary) -> str:
    intervals = f" Intervals are {percent(summary.interval)}." if summary.coefficients else ""
    return main_conventions(summary.conventions) + intervals


def fit_text(summary: FitSummary, written: Written) -> Text:
    own = _own_text(summary)
    earlier = f", on top of {summary.n_total - summary.n:,} earlier ones" if summary.n_total > summary.n else ""
    fitted = f"Fitted {summary.model} to {summary.n:,} records{earlier}."
    return replace(
        own,
        answer=[*(own.answer or [fitted]), *if_simulated(summary.conventions)],
        grounds=[f"{fitted} {_basis(summary)}" if own.answer else _basis(summary)],
        details=[paragraph(f"{summary.conventions}."), *own.details],
        closing=written.text("Nothing was saved: add --out site.nc."),
    )


def crest_text(summary: CrestSummary, written: Written) -> Text:
    factor = summary.coefficients["factor"]
    answer = (
        f"Fitted to {summary.n:,} records, the published law's crests take a factor of {factor.mean:.3f} "
        f"({factor.lower:.3f} to {factor.upper:.3f})."
    )
    return Text(
        answer=[answer, *if_simulated(summary.conventions)],
        grounds=[*crest_words.check_sentences(summary.crest_check), _basis(summary)],
        body=[_estimates_table(summary.coefficients), paragraph(crest_words.COEFFICIENTS)],
        details=[paragraph(f"The crests of {summary.model}. {summary.conventions}.")],
        closing=written.text("Nothing was saved: add --out crests.nc, and give that to design as --crest-model."),
    )
