"""A made-up laboratory's additions to labhx. Each file is one of them, and pyproject.toml names them all."""
