"""The forms of `calib predict`: one sea state or storm, the rows of a table, or a grid."""
