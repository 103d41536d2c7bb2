"""The options that turn a fit, a comparison or a check to the measured crests."""

from dataclasses import dataclass

from cyclopts import Parameter


@Parameter(name="*", group="Crests")
@dataclass(frozen=True)
class OfCrests:
    """
    Parameters
    ----------
    crests
        Take the measured crests, not the wave heights.
    crest_model
        The same, with this law: spread (if not given), long-crested, linear, or a calibration of crests.
    """

    crests: bool = False
    crest_model: str | None = None


OF_HEIGHTS = OfCrests()
