"""The method `pressure-drop`."""
