import os

# No window that a test or a benchmark opens may compile the solvers beside it.
os.environ["DISPATCHDESK_PRECOMPILE"] = "0"
