"""Files in, sea states out, and back.

Each room imports only from those after it here: read, merging, parts, formats, datasets, series, columns, options,
contents, layouts, cells.
"""
