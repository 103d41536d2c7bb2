"""The largest wave of a sea state, of a storm, and of the long term."""
