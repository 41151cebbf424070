"""The two failures that are the input's doing. The command line gives each its own exit status."""


class InputError(ValueError):
    """A file, field or argument is wrong. The message names it and says what is allowed."""


class NoPlanError(RuntimeError):
    """No schedule meets the access norm. The message gives the load and the best level attained."""
