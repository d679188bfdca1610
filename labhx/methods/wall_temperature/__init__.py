"""The method `wall-temperature`."""
