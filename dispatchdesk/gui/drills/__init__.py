"""The windows for choosing, editing and supervising drills.

`view` lists the drills and opens the `editor` and the `class_page`. `console` is the trainer's
window on a running drill.
"""
