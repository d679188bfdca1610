"""Instruments that speak Modbus."""
