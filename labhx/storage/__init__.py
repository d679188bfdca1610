"""Files: data tables and TOML files in, results out."""
