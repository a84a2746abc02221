"""The error and the warning that every part of vrnet raises."""


class InputError(ValueError):
    """Input that cannot be used. The message says what was given, why not, and what to do."""


class ExtrapolationWarning(UserWarning):
    """A network was asked about materials outside the range it was trained on."""


class ConvergenceError(InputError):
    """An iterative solve that did not reach its tolerance, and so has no result."""
