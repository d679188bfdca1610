"""Drivers, each in one file or folder. `protocol` says what a driver is, and `catalogue` finds them."""
