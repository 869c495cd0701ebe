"""Who sees what: between buildings, and over terrain."""
