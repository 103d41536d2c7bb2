"""Draws from a posterior: a checked Laplace approximation, and NUTS for when the check fails."""
