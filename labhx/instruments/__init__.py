"""Drivers: a module for each kind of instrument, behind the protocol in `protocol`."""
