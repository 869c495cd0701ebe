"""Reading the tables that a centre brings: their formats, columns, positions, ids and times."""
