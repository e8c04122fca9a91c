"""What can go wrong. An `unknown` verdict and a rejected certificate are results, not errors."""


class Error(Exception):
    """The base of hycert's errors."""


class ModelError(Error, ValueError):
    """A model or a formula cannot be read. `line` is the line at fault, if there is one."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line


class CertificateError(Error, ValueError):
    """A certificate cannot be read."""


class UsageError(Error, ValueError):
    """An argument makes no sense."""


class SimulationError(Error):
    """No run could be simulated."""


class InternalError(Error):
    """A fault in hycert. Please report it, with the model."""


class ModelWarning(UserWarning):
    """Something that the author of a model should look at, such as a `safe` that holds for the wrong reason."""
