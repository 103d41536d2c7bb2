"""Measurements: speed against peers, and skill on real and simulated sites."""
