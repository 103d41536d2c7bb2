"""Readers: any file to sea states, records or spectra; and the table writer."""
