"""Finds the cheapest weekly roster for an on-time target, or the most punctual one for its hours.

The method is that of Erdoğan, Erkut, Ingolfsson and Laporte (2010). An integer `program` chooses
duties from a table of late shares, a simulation corrects the table, and the program is solved
again. `search` runs the steps, and `result` holds what it finds.
"""
