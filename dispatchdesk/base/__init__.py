"""Small building blocks that every other package may use, and that import no other package.

They are the user-facing errors, array types, atomic file writing, the disk cache with its binary
format, number formatting, and the Numba decorators.
"""
