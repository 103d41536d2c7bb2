"""A small reader for each format. Each hands on tables, records or spectra."""
