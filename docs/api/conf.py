"""Sphinx's settings for the API reference: make docs"""

import calib

project = "hmax-calib"
release = calib.__version__
extensions = ["sphinx.ext.autodoc", "sphinx.ext.napoleon"]
# The docstrings put names between single backticks, as Markdown does.
default_role = "code"
# They also give each type in a user's words, which the annotations would only repeat in the package's own.
autodoc_typehints = "none"
napoleon_google_docstring = False
napoleon_use_rtype = False
html_show_copyright = False
html_theme_options = {"page_width": "1100px", "sidebar_width": "240px"}
