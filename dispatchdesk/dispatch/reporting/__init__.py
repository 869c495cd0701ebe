"""Read-only views of a shift for the operator.

`log_lines` and `handover` put events and open work into words. `cover` counts the buildings that
can be reached in time, and `proposal_gain` describes how a proposed move would change that.
"""
