"""The window. Qt is imported here alone, and widgets own no truth."""
