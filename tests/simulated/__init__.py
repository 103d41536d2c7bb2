"""SIMULATED seas with a known truth: the oracles of the tests and benchmarks. Nothing here uses the package."""
