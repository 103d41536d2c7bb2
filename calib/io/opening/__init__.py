"""First step: from a path to the tables, records or spectra in it."""
