"""Importing these modules registers their commands. A command's docstring is its help text."""

from calib.cli.app import app
from calib.cli.commands import calibrate, data, design, report

__all__ = ["app", "calibrate", "data", "design", "report"]
