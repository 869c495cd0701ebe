"""The scenario file, its buildings and sites, and the tables that people bring."""
