"""The windows for choosing, editing and supervising drills.

`view` holds the `course_page`, the `editor` and the `class_page`. `console` is the trainer's window
on a running drill.
"""
