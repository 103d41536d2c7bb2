"""Raw elevation, cut into records."""
