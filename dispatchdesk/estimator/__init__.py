"""The estimator: a compiled simulator on travel-time tables, and the source of expected figures.

It follows the engine's rules for rosters, tags, priorities, holds, handling, turnout and diverting.
But it has no routes and no events, so it is hundreds of times quicker. `model.Estimator` prepares a
scenario, `alarms` draws the demand, `fleet` is the compiled simulation, and `result` holds what it
found. `allocation.estimates` runs it under a policy. `lookahead` compares plans from one moment of
a shift. A test holds the estimator's figures to the engine's.
"""
