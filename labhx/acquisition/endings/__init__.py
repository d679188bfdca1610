"""Ending a run in order, whatever ends the program, and keeping the computer awake until then."""
