"""The Desk view, in which the operator works a running shift.

`view` starts the shift, and adds a toolbar or a drill bar, and sounds, to the panels of
`gui.shift`.
"""
