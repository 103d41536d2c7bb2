"""From the sea states of many files to one table, under one set of conventions."""
