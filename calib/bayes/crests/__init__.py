"""Calibrating a crest law to measured crests."""
