"""The Results view: when, where and why a centre was late, from its own records.

`view` opens and exports the records, and `board` shows them. Every part of the board is drawn from
one `analysis.results.Results`, and a click narrows that.
"""
