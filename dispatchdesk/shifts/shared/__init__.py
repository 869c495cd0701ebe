"""A live shift that is kept in PostgreSQL, so that a standby can take it over.

The database holds the same records as the shift's files. The active desk commits to it first
(`journal`), so each desk's files hold the beginning of what the database has. A standby copies the
rest into its own files (`mirror`), and keeps the state up to date (`followed_shift`).
"""
