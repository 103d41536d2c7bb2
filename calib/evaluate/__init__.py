"""Scores, comparison and checks on held-out data."""
