"""A campaign's tables, logs and runs as columns with a row for each point."""
