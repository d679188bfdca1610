"""The campaign file: its keys, its inputs and its points."""
