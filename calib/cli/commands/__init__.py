"""A module for each command: its options, the one call that does the work, and its result as text."""
