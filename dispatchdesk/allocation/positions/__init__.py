"""Supports planning where vehicles wait, in the Positions view and the commands.

`assessment` computes the cover and response times of a placement, and `expectation` gets its
expected figures from the estimator. `draft` holds one that is edited by hand, and `shortlist` picks
other sites to try. `fleet_curve` compares fleet sizes. `export` and `compliance_table` write files.
"""
