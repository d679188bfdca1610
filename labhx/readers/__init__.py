"""Other software's data files as tables."""
