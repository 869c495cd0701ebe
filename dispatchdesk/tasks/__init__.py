"""This package runs long work in another process, with progress, a deadline and cancelling.

`worker` is the calling side, and `child` is the program that runs in the other process. The work
itself reports to its caller through `progress`.
"""
