"""Commands that fit, compare and check models."""

from pathlib import Path

from calib.cli import text
from calib.cli.app import (
    COMMON,
    READING,
    Files,
    Hindcast,
    Interval,
    LikelihoodName,
    ModelName,
    Sampler,
    TableOut,
    app,
    check_table,
    model_for,
    write,
)
from calib.cli.options import Common
from calib.cli.output import Output
from calib.cli.reading import Reading
from calib.support.atomic import check_writable
from calib.support.messages import CalibError


@app.command(sort_key=3)
def fit(
    *files: Files,
    model: str | None = None,
    out: Path | None = None,
    prior: str | None = None,
    likelihood: LikelihoodName = "weibull",
    sampler: Sampler = "auto",
    draws: int = 1000,
    independent: bool = False,
    interval: Interval = 0.9,
    reading: Reading = READING,
    common: Common = COMMON,
) -> Output:
    """Calibrate a model to measured Hmax. Several sites are pooled.

    Parameters
    ----------
    model
        flexible (the default), stack, a relation of the catalogue, or a relation's TOML file.
    out
        Save the calibration here, as netCDF.
    prior
        Start from reference, or update a saved calibration.
    likelihood
        The scatter about the mean. Only weibull, the default, is right in the tail.
    draws
        Posterior draws to keep (1000 if not given).
    independent
        Take records as independent, with no differences between years.
    """
    from calib.api.functions import fit_rows
    from calib.bayes.fitting.site import Settings
    from calib.evaluate.insight import describe_fit
    from calib.support.units import require_share

    settings = Settings(likelihood, sampler, draws, not independent, common.seed)
    require_share(interval=interval)
    if out:
        if out.suffix.lower() not in (".nc", ".nc4"):
            raise CalibError(f"{out}: a calibration is netCDF. End the name with .nc.")
        check_writable(out, reading.paths(files))
    states = reading.read(files)
    fitted, rows = fit_rows(states, model, prior, reading.min_hs, settings, reading.runner(len(states) > 500_000))
    result = describe_fit(fitted, rows, interval)
    if out:
        fitted.save(out)
    return Output(result | {"out": out}, text.fit, common.json)


@app.command(sort_key=4)
def compare(
    *files: Files,
    model: list[str] | None = None,
    only: bool = False,
    likelihood: list[LikelihoodName] | None = None,
    stack: Path | None = None,
    out: TableOut = None,
    sampler: Sampler = "auto",
    reading: Reading = READING,
    common: Common = COMMON,
) -> Output:
    """Rank every model that the columns allow.

    Parameters
    ----------
    model
        Add a model: reference, a relation's file or a saved calibration. Repeatable.
    only
        Compare only the models named with --model.
    likelihood
        Also fit each relation with this scatter. Repeatable.
    stack
        Save the best mixture of the compared models here, as a calibration.
    """
    from calib.bayes.fitting.site import Settings
    from calib.evaluate.compare import comparison
    from calib.states.table import conventions_of

    inputs = [*reading.paths(files), *(model or ())]
    check_table(out, inputs)
    if stack:
        check_writable(stack, inputs)
    settings = Settings(sampler=sampler, seed=common.seed)
    found = comparison(reading.read(files), settings, model or (), only, likelihood or (), reading.min_hs)
    table, rows = found.table.reset_index(), found.data.rows
    result = {"n": len(rows), "models": table, "best": found.best, "verdict": found.verdict, "out": out}
    result |= {
        "models_left_out": found.absent,
        "left_out": found.data.left_out,
        "conventions": conventions_of(rows),
    }
    write(table, out)
    if stack:
        mixture = found.stack()
        mixture.save(stack)
        result["stack"] = {"weights": mixture.weights, "out": stack}
    return Output(result, text.compare, common.json)


@app.command(sort_key=6)
def validate(
    *files: Files,
    model: ModelName,
    hindcast: Hindcast = False,
    reading: Reading = READING,
    common: Common = COMMON,
) -> Output:
    """Check a model on data that it has not seen, by record and by storm."""
    from calib.evaluate.validate import validation

    states = reading.read(files)
    return Output(validation(model_for(model, states), states, reading.min_hs, hindcast), text.validate, common.json)
