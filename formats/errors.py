"""Errors and warnings about documents. Each message is one printable line."""

import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

_LONGEST_CAUSE = 160  # characters of a library's message, which may quote much of the file


class DocumentError(Exception):
    """A file or page could not be used. The message names the file, the cause and any remedy."""


class LimitError(DocumentError):
    """The input is larger than the `Limits` in force allow."""


class PasswordError(DocumentError):
    """The file is encrypted, and the password is missing or wrong."""


class RemoteError(DocumentError):
    """The server or the network failed. The file itself may be undamaged."""


class ChangedError(RemoteError):
    """The file on the server is no longer the one that was opened."""


class OutputError(DocumentError):
    """The output cannot hold the pages, or cannot be written; the input is not at fault."""


class InternalError(DocumentError):
    """A bug in dotleaf raised an exception while a file was being read."""


class DocumentWarning(UserWarning):
    """Something in the input could not be kept, and the rest was."""


class DamageWarning(DocumentWarning):
    """A decoder read past damage that spoils only a little of a page."""


class MalformedError(ValueError):
    """Raised by a decoder, which knows the cause but not the file; `reading` adds that."""


def printable(text: str) -> str:
    """The text on one line, with control characters replaced by escapes such as `\\x1b`."""
    return "".join(
        character.encode("unicode_escape").decode()
        if unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") or character in _BIDI
        else character
        for character in text
    )


_BIDI = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


def describe_fault(error: BaseException) -> str:
    """One line on an exception that no input should cause, with the place that raised it."""
    trace, place = error.__traceback__, ""
    while trace:
        name = trace.tb_frame.f_globals.get("__name__", "")
        place = f" in {name}, line {trace.tb_lineno}" if name.startswith("dotleaf.") else place
        trace = trace.tb_next
    cause = " ".join(f"{type(error).__name__}: {error}".split())
    return f"a fault in dotleaf, not in the file ({cause}{place}); please report it"


@contextmanager
def decoding() -> Iterator[None]:
    """Wraps a call to a library's decoder: whatever it raises becomes a `MalformedError`."""
    try:
        yield
    except (DocumentError, MalformedError, MemoryError, ImportError):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno:
            raise
        cause = " ".join(str(error).split()) or type(error).__name__
        if len(cause) > _LONGEST_CAUSE:
            cause = cause[:_LONGEST_CAUSE] + "..."
        raise MalformedError(cause) from error


@contextmanager
def reading(name: str, page: int | None = None) -> Iterator[None]:
    """Turns a failure into a `DocumentError` that names the file and page (from 0).

    Only a `MalformedError` counts as damage. Any other exception is an `InternalError`.
    """
    subject = f"{name}:" if page is None else f"{name}: page {page + 1}"
    try:
        yield
    except (DocumentError, DocumentWarning):  # the latter where warnings are errors
        raise
    except MalformedError as error:
        what = "the file is" if page is None else "is"
        raise DocumentError(f"{subject} {what} damaged ({error})") from error
    except MemoryError as error:
        raise LimitError(f"{subject} does not fit in memory") from error
    except ImportError as error:
        raise DocumentError(f"{subject} cannot be read ({error}); reinstall dotleaf") from error
    except Exception as error:
        if isinstance(error, OSError) and error.errno:
            raise DocumentError(f"{subject} cannot be read ({error.strerror})") from error
        raise InternalError(f"{subject} met {describe_fault(error)}") from error
