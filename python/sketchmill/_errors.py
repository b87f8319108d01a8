"""The exceptions, one for each status of the C library. Each carries the library's message."""


class Error(Exception):
    """The base of every error that sketchmill reports."""


class ArgumentError(Error, ValueError):
    """An option is out of range or contradicts another, or the object is closed."""


class OutOfMemoryError(Error, MemoryError):
    """An allocation failed."""


class InputOutputError(Error, OSError):
    """The system refused a read or a write."""


class DataError(Error, ValueError):
    """A file, record or message is malformed or damaged."""


class VersionError(Error):
    """A file or peer is from another release."""


class MismatchError(Error, ValueError):
    """Two things that must agree do not."""


class LimitError(Error):
    """Something is past a stated limit."""


class UnsupportedError(Error):
    """This kind of sketch has no such operation."""


class NotFoundError(Error, LookupError):
    """There is nothing of that name."""


class DeniedError(Error):
    """The coordinator refuses the key."""


class UnreachableError(Error, ConnectionError):
    """No answer came in time, so a change may or may not have been made."""


class CancelledError(Error):
    """The work was ended from outside."""


class Notice(UserWarning):
    """What the command would print without failing, such as that it passed over a file."""


_BY_STATUS: dict[int, type[Error]] = dict(enumerate(
    [ArgumentError, OutOfMemoryError, InputOutputError, DataError, VersionError, MismatchError, LimitError,
     UnsupportedError, NotFoundError, DeniedError, UnreachableError, CancelledError], start=1))


def error_for(status: int, message: str) -> Error:
    return _BY_STATUS.get(status, Error)(message)
