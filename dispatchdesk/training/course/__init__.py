"""A course and the results of its class.

`syllabus` names the required drills, and `attempts` scores shift files. `record` gathers them for
a class, `rulings` holds what a trainer has overridden and signed, and `report` presents it all.
"""
