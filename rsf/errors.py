"""What goes wrong, and whose move it is next."""

import warnings


class DataError(ValueError):
    """The input cannot be used. The message names it, the cause and the cure."""


class ParameterError(ValueError):
    """A parameter is unknown, missing or out of range."""


class DataWarning(UserWarning):
    """The work goes on, but the user should know what was assumed or left out."""


def warn(message: str) -> None:
    """Issue a `DataWarning`; commands print it as one line on stderr."""
    warnings.warn(message, DataWarning, stacklevel=3)
