"""A fit of the heights."""

from dataclasses import replace

from calib.cli import fitting
from calib.cli.fitting.shared import basis, estimates_table
from calib.cli.output import Written, laid_out, weights_table
from calib.cli.phrases import if_simulated
from calib.cli.terminal import paragraph
from calib.cli.text import Text
from calib.evaluate.insight import Against, FitSummary, HouInsight, PoolInsight, Regression
from calib.report import tables
from calib.support.plain import Record, plain_record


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


def fit_text(summary: FitSummary, written: Written, verbose: bool) -> Text:
    own = _own_text(summary)
    earlier = f", on top of {summary.n_total - summary.n:,} earlier ones" if summary.n_total > summary.n else ""
    fitted = f"Fitted {summary.model} to {summary.n:,} records{earlier}."
    return replace(
        own,
        answer=[*(own.answer or [fitted]), *if_simulated(summary.conventions)],
        grounds=[f"{fitted} {basis(summary)}" if own.answer else basis(summary)],
        details=[*own.details, *fitting.details.of_fit(summary)] if verbose else [],
        closing=written.text("Nothing was saved: add --out site.nc."),
    )
