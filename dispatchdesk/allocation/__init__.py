"""Decides at which sites idle vehicles should wait.

A location model (`models`) turns a `Problem` into one placement of the whole fleet. A policy
(`policies`) gives idle vehicles their sites during a shift. Both use the solvers in `thesis` and
`ranked_median`. `positions` assesses, edits and exports a placement.
"""
