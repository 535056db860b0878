"""The error that bad input raises."""


class InputError(ValueError):
    """Input or settings that cannot be used. The message names the cause and the fix."""
