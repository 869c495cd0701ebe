"""Reads the tables that a centre imports, whatever their format and headings.

`files` turns a file into sheets of text, `layout` finds the records in them, and `table` collects
those into a `Table`. A `reader.TableReader` matches its columns to the `fields` of one kind of
table, guessing where the user's `choices` are silent. `columns` reads ids, positions and times with
the parsers in `cells`, and `preview` describes the result for the import dialog.
"""
