"""The steps from a campaign to its results. `steps.py` has their order."""
