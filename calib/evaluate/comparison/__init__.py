"""Theory, published and recalibrated models in one table, on the same rows."""
