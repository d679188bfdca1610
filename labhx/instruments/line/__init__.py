"""Instruments that speak lines of plain text over a serial port or TCP, described wholly by the rig file."""
