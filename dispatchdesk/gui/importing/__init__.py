"""The import dialog, which serves every kind of table."""
