"""The sample town as release 1.1 shipped it, for tests that need a fleet that is always there."""

from pathlib import Path

PLAIN_TOWN = str(Path(__file__).resolve().parent / "formats" / "town-2.toml")
"""The path of its scenario: six vehicles round the clock, with no keys and no handling."""
