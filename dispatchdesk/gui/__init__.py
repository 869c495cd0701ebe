"""The desktop window, and the only package that imports Qt.

`window` holds the menus and a `workspace`, which builds one view for each tab from the subpackages.
Widgets only show state that is kept elsewhere. Long work goes through `background`.
"""
