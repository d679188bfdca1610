"""Cards and published correlations behind one interface, the folder that keeps cards, and their exports."""
