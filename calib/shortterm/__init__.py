"""Short-term statistics: what a model is, and the prediction that it gives."""
