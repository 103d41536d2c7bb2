"""A model as a user holds it: a theory, a published relation, a calibration or a stack."""

from typing import Unpack

import calib.io
from calib.io.source import Source
from calib.laws.interface import RatioModel
from calib.laws.prediction.asking import prediction_for
from calib.laws.prediction.base import Prediction
from calib.laws.prediction.question import PredictKeywords, Question


class Model(RatioModel):
    def predict(self, states: "Source | None" = None, **options: Unpack[PredictKeywords]) -> Prediction:
        """The law of the largest wave of one sea state, of a storm, or of each row of a table.

        Parameters
        ----------
        states : DataFrame, path or None
            Sea states, as `calib.read` takes or gives them. None for one sea state, given by keywords.
        **options
            The keywords of `calib.predict`: hs (m), tm02 (s), duration and the rest.

        Returns
        -------
        Prediction
            The law of Hmax in metres.

        Examples
        --------
        >>> import calib
        >>> round(calib.load("rayleigh").predict(hs=10, tm02=7.5, duration="30min").mean(), 2)
        17.32
        """
        table = None if states is None else calib.io.read.as_sea_states(states)
        return prediction_for(self, table, Question.of(options))
