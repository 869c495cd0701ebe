"""The four planners: patrol `rounds`, `drone` tours, `watchers` and `cameras`.

Watchers and cameras build on the visibility analysis in `sight`, and rounds and tours on `stops`.
Each planner runs in a worker process (`entry_points`, `limits`) and returns a `Plan`, which `store`
saves, `export` writes out and `desk_commands` turns into engine commands.
"""
