"""A module for each driver, whose `serve` poses as that instrument."""
