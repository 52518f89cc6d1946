"""Errors whose text is written for the person who runs a tool."""

from __future__ import annotations


class LgcpError(Exception):
    """Base of every error that the package raises on purpose."""


class InputError(LgcpError):
    """An input cannot be used.

    ``subject`` is the public name of the parameter at fault, such as ``"POINTS"``, which the
    plugin replaces with the name of the user's layer. Any other text is shown as it is.
    """

    def __init__(self, subject: str, cause: str, remedy: str) -> None:
        super().__init__(f"{subject}: {cause} {remedy}")
        self.subject = subject
        self.cause = cause
        self.remedy = remedy


class FitError(LgcpError):
    """The inputs were readable, but the model could not be fitted to them."""


class Cancelled(LgcpError):
    """The user pressed Cancel."""
