"""These exceptions carry messages that are shown to the user, in place of a traceback."""


class DispatchDeskError(Exception):
    """A failure whose message names its cause and its remedy."""


class InputError(DispatchDeskError):
    """A file, an option or a command cannot be used as given."""
