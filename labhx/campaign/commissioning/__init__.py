"""Commissioning runs: their readings, and the corrections that follow from them. See docs/how-to/commissioning.md."""
