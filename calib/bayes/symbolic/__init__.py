"""The same models as PyMC graphs."""
