"""Relations, the likelihood, the samplers, pooling and the saved calibration. PyMC loads on first use."""
