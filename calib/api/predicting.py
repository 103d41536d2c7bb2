"""The largest wave of a sea state, of a storm, or of each row of a table."""

from collections.abc import Sequence
from typing import Unpack

from calib.bayes.catalogue import DEFAULT_MODEL, ModelLike, load, load_crests, load_for
from calib.shortterm.crests import DEFAULT_CREST_MODEL
from calib.shortterm.model import prediction_for
from calib.shortterm.prediction import Prediction
from calib.shortterm.seastate import PredictOptions, SeaStateKeywords
from calib.spectral.parameters import Band
from calib.states.table import Source, as_sea_states
from calib.support.arrays import Array
from calib.support.messages import relay
from calib.support.units import Duration


@relay()
def predict(
    model: ModelLike = DEFAULT_MODEL,
    states: "Source | None" = None,
    *,
    duration: Duration | None = PredictOptions.duration,
    hs_definition: str | None = PredictOptions.hs_definition,
    hs_sd: float | None = PredictOptions.hs_sd,
    hs_draws: Sequence[float] | Array | None = PredictOptions.hs_draws,
    hindcast: bool = PredictOptions.hindcast,
    storm: bool = PredictOptions.storm,
    parametric: bool = PredictOptions.parametric,
    gamma: float = PredictOptions.gamma,
    band: Band | None = PredictOptions.band,
    crest_model: ModelLike = DEFAULT_CREST_MODEL,
    **sea_state: Unpack[SeaStateKeywords],
) -> Prediction:
    """The distribution of the largest wave: of one sea state, of a storm, or of each row of a table.

    With Q(x) the model's chance that one wave is higher than x·Hs, the largest wave in a duration D has::

        F(h) = (1 − Q(h/Hs)) ** (D/Tm02)

    and a storm's has the product of its sea states' F. The uncertainty in the model, and in Hs, is averaged in.

    Parameters
    ----------
    model : str, path or model
        A name from `calib.models`, a relation's file, a saved calibration, or what `calib.fit` returned.
        If not given, "reference": the calibration on public buoys, which assumes deep water unless given a depth.
    states : DataFrame, path or None
        Sea states, as `calib.read` takes or gives them. None for one sea state, given by keywords.
    duration : str, float or timedelta
        How long each sea state lasts: "3h", or seconds. One record if not given.
    hs_definition : {"hm0", "h13"}
        Which Hs the keyword `hs` is. The model's own if not given.
    hs_sd : float
        The standard deviation of an uncertain Hs, in metres. Hs is then lognormal.
    hs_draws : array
        Draws of an uncertain Hs in metres, in place of `hs`.
    hindcast : bool
        Hs is a wave model's smooth value, about which each record's own Hs scatters.
    storm : bool
        The rows are one storm's history, and the answer is its single largest wave.
    parametric : bool
        Take the predictors that were not given from a JONSWAP spectrum.
    gamma : float
        The peak enhancement of that spectrum.
    band : (float, float)
        The frequencies of that spectrum, in Hz. 0.04 to 0.5 if not given.
    crest_model : str, path or model
        The distribution of the crests: "spread", "long-crested", "linear", or a calibration of crests.
    **sea_state : float or array
        `hs` and `depth` in metres; `tm02` (or `tz`), `tm01`, `te` and `tp` in seconds; and `epsilon`, `nu`, `qp`,
        `peakedness`, `kappa`, `r`, `rho` and the bed's `slope` (a tangent), which have no unit. Every model needs
        `hs` and a period.

    Returns
    -------
    Prediction
        The distribution of Hmax in metres, with `mean`, `quantile`, `exceedance`, `summary` and more. Its `crest` is
        the same for the highest crest above still water.

    Examples
    --------
    >>> round(predict("forristall", hs=10, tm02=7.5, duration="30min").mean(), 2)
    15.81
    """
    options = PredictOptions.of(
        {
            "duration": duration,
            "hs_definition": hs_definition,
            "hs_sd": hs_sd,
            "hs_draws": hs_draws,
            "hindcast": hindcast,
            "storm": storm,
            "parametric": parametric,
            "gamma": gamma,
            "band": band,
            "crest_model": load_crests(crest_model),
            **sea_state,
        }
    )
    if states is None:
        return prediction_for(load(model, hs_definition or "hm0"), None, options)
    table = as_sea_states(states)
    return prediction_for(load_for(model, table), table, options)
