"""The desk on real feeds."""
