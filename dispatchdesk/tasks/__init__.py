"""Work in another process, with progress, a deadline and cancelling."""
