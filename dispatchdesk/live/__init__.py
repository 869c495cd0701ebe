"""Runs a shift on the wall clock and on real feeds.

`setup` prepares it, and `shift` joins the engine, the feeds and the shift file. `shift_thread` runs
it beside a window, and `headless` without one. `day_change` begins each day's file.
"""
