"""The model of storm peaks over one threshold: how often they come, and how high, by season, direction and kind."""
