"""The Planning view, for patrol rounds, drone tours, watchers and cameras.

`view` has a tab for each `Tool`. Rounds and drones build on `stop_tool`, and watchers and cameras
on `sight_tool`.
"""
