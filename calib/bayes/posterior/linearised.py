"""A normal law of the coefficients, about whose mean the model may be linearised."""

import numpy as np

from calib.bayes.posterior.calibration import Calibration
from calib.bayes.regression.gaussian import Gaussian


def linearised(fit: Calibration) -> Gaussian:
    """The draws' own, unless the formula is curved: then their mean lies off the posterior, and its peak serves."""
    if not (fit.spec.is_curved and fit.evidence.holds_data):
        return Gaussian.of_draws(fit.theta)
    data = fit.evidence.marginal(fit.typical_year_sds)
    precision = fit.prior.precision()
    covariance = np.linalg.inv(precision + data.curvature)
    return Gaussian(covariance @ (precision @ fit.prior.mean + data.linear), covariance)
