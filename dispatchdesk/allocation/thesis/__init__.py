"""Solves the static and dynamic double-cover models of L. Novotný's thesis (CTU Prague, 2018).

`instance` puts both models into one form, `search` finds a good placement quickly, and `exact`
proves the optimum. Equation numbers refer to the thesis.
"""
