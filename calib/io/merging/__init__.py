"""Last step: the rows of all the files as one table, under one set of conventions."""
