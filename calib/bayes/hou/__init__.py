"""Hou's law, fitted: two coefficients, so the posterior is worked out on a grid."""
