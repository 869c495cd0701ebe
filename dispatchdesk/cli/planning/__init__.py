"""The planning commands: `rounds`, `drone`, `watchers` and `cameras`.

Each command solves one kind of plan, and then prints, saves and exports it through `plans`.
"""
