"""What every model that was fitted to data tells of those data."""

import pandas as pd

from calib.bayes.posterior.provenance import Provenance
from calib.shortterm.interface import Ranges
from calib.shortterm.model import Model


class FittedModel(Model):
    """Subclasses set `provenance`."""

    provenance: Provenance

    @property
    def ranges(self) -> Ranges:  # type: ignore[override]
        """The lowest and the highest value of each predictor in the fitted rows."""
        return self.provenance.ranges

    @property
    def n(self) -> int:
        """The rows behind it, those of an updated calibration included."""
        return self.provenance.n

    @property
    def doubts(self) -> tuple[str, ...]:
        """What was warned of when it was fitted."""
        return self.provenance.doubts

    def seen(self, rows: pd.DataFrame) -> float:
        """The share of these rows that the model was fitted on."""
        return self.provenance.seen(rows)
