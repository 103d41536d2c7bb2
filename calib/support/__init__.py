"""What every floor needs: messages, units, limits, atomic writes, workers and plain data."""
