"""Patrol rounds, drone tours, watchers and camera towers."""
