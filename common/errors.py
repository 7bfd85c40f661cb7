"""Refusals that are the user's to mend. Each front end shows them plainly, without a traceback."""

from common.text import Text, _


class InputError(ValueError):
    """Bad input: exit status 2 on the command line, 422 in the API."""

    def __init__(self, cause: Text, *, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = [self.file] if self.file else []
        if self.line is not None:
            place.append(_("line {number}", number=self.line))
        return f"{', '.join(place)}: {self.cause}" if place else str(self.cause)


class NotFound(InputError):
    """404 in the API."""


class Conflict(InputError):
    """The request clashes with what is stored: 409."""


class Forbidden(InputError):
    """The caller's role does not allow it: 403."""


class TooLarge(InputError):
    """A documented size limit was exceeded: 413."""
