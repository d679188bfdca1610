"""The method `table`."""
