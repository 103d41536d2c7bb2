"""Relations: a formula with its coefficients, priors, range and source, kept in a TOML file."""
