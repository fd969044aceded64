"""The one error that bad input raises."""


class InputError(ValueError):
    """The data or a choice cannot be used. The message names the cause and what to do."""
