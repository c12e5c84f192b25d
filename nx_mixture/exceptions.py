"""The package's own errors and warnings."""


class ConvergenceWarning(UserWarning):
    """A fit ran out of iterations; its result has ``converged=False``."""


class FileFormatError(ValueError):
    """A file is damaged, ambiguous, or past a stated limit."""


class FileFormatWarning(UserWarning):
    """Something had to be assumed in reading a file, or changed in writing one."""
