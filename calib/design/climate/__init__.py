"""A long series of sea states, as observed time and a list of storms."""
