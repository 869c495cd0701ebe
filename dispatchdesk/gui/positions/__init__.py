"""The Positions view: why vehicles wait where they do."""
