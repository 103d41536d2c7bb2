"""What a fit leaves: a calibration or a stack, and what it remembers of its data."""
