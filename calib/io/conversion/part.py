"""The sea states of one file, or of one site in it, before they are merged with others."""

from dataclasses import dataclass, field

import pandas as pd

from calib.io.contents import Origin
from calib.states.table import Conventions
from calib.support.messages import Message

# Columns that serve only until the parts are merged. No header of a user's starts so.
WORKING = "calib:"
# For a row that a flag rejects, the `good_flags` that would keep it.
KEEPING_FLAGS = f"{WORKING}good flags"
# An Hmax that is an estimate only because its file seems to be a wave model's.
HMAX_IF_MEASURED = f"{WORKING}hmax if measured"


def failed_column(quantity: str) -> str:
    """The working column that is true where a flag rejects this one quantity."""
    return f"{WORKING}failed {quantity}"


@dataclass
class Stated:
    """The conventions that a file states. None means that it does not.

    `chosen_hs` is the definition of a column that the user named as Hs, or "unknown".
    `finished` marks a table of our own, whose rows have been through all this before. `warnings` are the warnings
    that it got then. What a part lacks may come from another file; `refusal` and `draft` are the error if it does not.
    """

    hs_definition: str | None = None
    chosen_hs: str | None = None
    band: tuple[float, float] | None = None
    segment: float | None = None
    crossing: str | None = None
    sample_rate: float | None = None
    interpolated: bool | None = None
    epsilon_method: str | None = None
    parametric: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()
    simulated: bool = False
    finished: bool = False
    warnings: tuple[Message, ...] = ()
    lacks_height: bool = False
    lacks_period: bool = False
    refusal: str = ""
    draft: str = ""

    @classmethod
    def of(cls, conventions: Conventions) -> "Stated":
        return cls(
            hs_definition=conventions.hs_definition,
            band=conventions.band,
            segment=conventions.segment,
            crossing=conventions.crossing,
            sample_rate=conventions.sample_rate,
            interpolated=conventions.interpolated,
            epsilon_method=conventions.epsilon_method,
            parametric=conventions.parametric,
            assumed=conventions.assumed,
            simulated=conventions.simulated,
            finished=True,
        )


@dataclass
class Part:
    label: str
    frame: pd.DataFrame
    stated: Stated = field(default_factory=Stated)
    origin: Origin = field(default_factory=Origin)
