"""The public functions. Each turns paths and names into tables and models, then calls one thing below."""
