"""The errors that are meant to be read by a user."""


class DispatchDeskError(Exception):
    """A failure whose message names its cause and its remedy."""


class InputError(DispatchDeskError):
    """A file, an option or a command cannot be used as given."""
