"""The method `two-stream`."""
