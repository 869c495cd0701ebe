"""The widgets that all views share.

`parts` has the basic controls and layouts. The other modules each add a larger piece, such as a
list, a chart, a table or a notice.
"""
