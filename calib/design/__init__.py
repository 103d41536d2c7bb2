"""The long term: storms, the climate, return levels, currents, and the study of a site."""
