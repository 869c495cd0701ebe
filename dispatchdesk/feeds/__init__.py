"""Real alarm panels and vehicle trackers."""
