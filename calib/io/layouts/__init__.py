"""What is known of each archive, kept as TOML files."""
