"""The law of the largest wave in metres: for one sea state, one storm, or each row of a table."""
