"""The options that the forms of `calib predict` share."""

import functools
from dataclasses import dataclass
from pathlib import Path

from calib.bayes.catalogue import load, load_crests
from calib.cli.options import Common
from calib.cli.output import check_table
from calib.shortterm.crests import CrestModel, require_heights
from calib.shortterm.model import Model
from calib.shortterm.prediction import Answer, Prediction
from calib.support.messages import CalibError
from calib.support.units import DEFAULT_INTERVAL, require_positive

QUANTILE_KEY = "hmax_q"
CHANCE_KEY = "chance_over_"


def quantile_key(level: float) -> str:
    return f"{QUANTILE_KEY}{100 * level:02g}"


@dataclass(frozen=True)
class Request:
    model: str
    crest_model: str
    duration: str | None
    out: Path | None
    storm: bool
    quantiles: list[float]
    heights: list[float]
    site: str | None
    hindcast: bool
    interval: float
    common: Common

    def check_table(self, inputs: list[Path]) -> None:
        check_table(self.out, [*inputs, self.model, self.crest_model])

    @property
    def interval_keys(self) -> tuple[str, str]:
        """The names of the interval's two ends in a summary."""
        return ("hmax_q05", "hmax_q95") if self.interval == DEFAULT_INTERVAL else ("hmax_lower", "hmax_upper")

    @functools.cached_property
    def crests(self) -> CrestModel:
        return load_crests(self.crest_model)

    def loaded(self, hs_definition: str | None) -> Model:
        model = load(self.model, hs_definition or "hm0")
        require_heights(model)
        if not self.site:
            return model
        if self.site not in model.sites:
            known = ", ".join(model.sites) or "none"
            raise CalibError(f"{self.model} has no site {self.site!r} for --at-site. It has: {known}.")
        return model.at_site(self.site)

    def extras(self, prediction: Prediction) -> dict[str, Answer]:
        """The further quantiles and chances that were asked for."""
        found = {quantile_key(level): prediction.quantile(level) for level in self.quantiles}
        if prediction.crest:
            found |= {f"crest_q{100 * level:02g}": prediction.crest.quantile(level) for level in self.quantiles}
        for height in self.heights:
            require_positive(exceed=height)
            found[f"{CHANCE_KEY}{height:g}"] = prediction.exceedance(height)
        return found
