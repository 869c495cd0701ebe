"""The driving model, which says how long a real drive takes.

`model` holds the parameters. `delays` applies them to each road and turn, and `timing` adds the
traffic of the hour, the turnout and the random spread. The rest of the program asks `travel_times`,
which combines these with routing.
"""
