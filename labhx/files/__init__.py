"""TOML files in, results out, and the limits on both."""
