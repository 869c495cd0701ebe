"""The map, and one class for each of its layers."""
