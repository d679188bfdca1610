"""Servers that pose as instruments. Each file or folder here declares the `VirtualInstrument` of one driver."""
