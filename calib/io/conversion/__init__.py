"""Third step: from what a file holds to rows of sea states."""
