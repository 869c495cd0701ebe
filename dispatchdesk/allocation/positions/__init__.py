"""Supports planning where vehicles wait, in the Positions view and the commands.

`assessment` computes the figures of a placement, and `draft` holds one that is edited by hand.
`fleet_curve` compares fleet sizes. `export` and `compliance_table` write the results to files.
"""
