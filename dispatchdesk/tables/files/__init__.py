"""Turns a file of any supported format into sheets of text rows.

`read` detects the format and parses CSV itself, with `text` to decode it. `workbook` reads
spreadsheets and `geodata` reads map files. All of them produce the `Sheet` defined in `sheet`.
"""
