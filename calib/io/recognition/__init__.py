"""Second step: what each column is, and in which unit, clock and flags."""
