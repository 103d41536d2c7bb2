"""Closed forms: height laws and their maxima, dispersion, breaking and currents."""
