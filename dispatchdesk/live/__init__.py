"""Runs a shift on the wall clock and on real feeds.

`setup` prepares it, and `shift` joins the engine, the feeds and the shift file. `shift_thread` runs
it beside a window, and `headless` without one. `timekeeper` follows the clock, and `day_change`
begins each day's file. `scenario_changes` applies what `change_watcher` finds in the files.
"""
