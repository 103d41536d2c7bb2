"""Inference. PyMC and ArviZ are used here alone, and load on first use."""
