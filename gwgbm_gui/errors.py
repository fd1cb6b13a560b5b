"""The errors that are shown to the user as one message, with no traceback."""


class GwgbmError(Exception):
    """A problem that the user can mend. The message names the cause and the remedy."""


class InputError(GwgbmError):
    """An input file or a setting cannot be used."""


class SaveError(GwgbmError):
    """Something could not be written. What was stored before is intact."""


class Cancelled(Exception):
    """The user cancelled the work in progress."""
