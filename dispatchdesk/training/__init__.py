"""Drills for trainee operators, and the results of a class.

`drills` reads and writes drill files, and `lessons` generates them for any town. `drill_shift` runs
a drill, and `scoring` marks it. `course` gathers many attempts, and says who is ready.
"""
