"""Running the engine through simulated time.

`setup` and `homes` prepare a shift. A `Run` feeds the engine with scripted alarms, random alarms
and the roster, while `statistics` tallies the results. `headless` plays whole runs with no window.
"""
