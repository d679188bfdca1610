"""The method `heated-channel`."""
