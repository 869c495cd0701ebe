"""Mixed-integer programs: stating them, solving them with python-mip, and judging answers."""
