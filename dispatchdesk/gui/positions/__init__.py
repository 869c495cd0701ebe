"""The Positions view, which explains and edits where vehicles wait.

`positions_model` holds the draft placement and `actions` changes it. The panels, the map and the
charts redraw whenever the model changes.
"""
