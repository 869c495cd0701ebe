"""A shift on the wall clock: the feeds, the engine and the shift file, joined."""
