"""The HTML report and its figures. It shows results; the statistics are made elsewhere."""
