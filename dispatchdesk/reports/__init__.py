"""Output for people and their tools: CSV, GeoJSON and HTML."""
