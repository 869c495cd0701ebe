"""The Rosters view: a `form` for the terms, the `week` as a timeline, and the `edits` to it."""
