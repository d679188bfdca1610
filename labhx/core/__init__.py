"""Errors, findings, quantities and array types: what every other package uses."""
