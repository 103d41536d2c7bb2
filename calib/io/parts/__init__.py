"""From what one file holds to its sea states."""
