"""What each column of a table holds: its quantity, unit, flags and clock."""
