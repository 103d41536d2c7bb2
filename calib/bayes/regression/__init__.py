"""The mathematics of one regression: its rows in blocks, its likelihood, and its hierarchy."""
