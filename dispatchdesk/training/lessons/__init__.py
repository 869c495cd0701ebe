"""Generates the teaching drills for any town.

`catalogue` lists the lessons, `scripts` gives their events, and `places` picks the buildings.
`model_operator` rehearses each drill to check that it teaches its lesson.
"""
