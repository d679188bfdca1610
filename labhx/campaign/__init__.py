"""The campaign file, and the steps from its data to points and fits."""
