"""Drills: making them, running them with a trainer, scoring them, and the record of a class."""
