"""Help inside the window.

`manual` shows the documentation, `glossary` puts its terms into tooltips, and `tour` introduces the
desk.
"""
