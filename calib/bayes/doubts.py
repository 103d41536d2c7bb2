"""Giving a fitted model the warnings that are to travel with it."""

from collections.abc import Iterable
from dataclasses import replace

from calib.bayes.hou.posterior import HouFit
from calib.bayes.posterior.calibration import Calibration
from calib.bayes.posterior.stack import Stack

Fitted = Calibration | HouFit | Stack
_OF_PRIOR = "In its prior: "


def with_doubts(model: Fitted, doubts: Iterable[str]) -> Fitted:
    """The model with these in place of its own, each once."""
    if isinstance(model, Stack):
        return model.with_doubts(doubts)
    return replace(model, provenance=model.provenance.with_doubts(doubts))


def inherited(prior: Calibration, own: list[str]) -> list[str]:
    """A prior's doubts, marked as such, but for those that the new fit has itself."""
    plain = [text.removeprefix(_OF_PRIOR) for text in prior.doubts]
    return [_OF_PRIOR + text for text in plain if text not in own]
