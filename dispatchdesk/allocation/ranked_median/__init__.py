"""Solves the reliable p-median problem with priced moves, for `expected-response` and `balanced`.

The k-th nearest vehicle answers an alarm with the chance a_k (Snyder and Daskin 2005). Minimise

    Σ_zone Σ_k a_k·(the zone's k-th least cost from a chosen site) + Σ_vehicle price[vehicle, site]

`instance` holds the arrays, `search` finds a good placement, and `exact` proves the optimum.
"""
