"""The Desk view and its panels."""
