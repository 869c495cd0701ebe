"""This package describes tables and charts, and writes them as CSV files and HTML pages.

`content` holds them as plain data, which the window and the terminal show too. `svg` draws charts
and maps for the pages that `pages` writes, and `spreadsheet` writes CSV.
"""
