"""What figures are made of: their panels, their style and their lettering."""
