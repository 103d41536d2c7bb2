"""From cells of text to numbers, labels and times."""
