"""What goes wrong with a document, and how it is told: one printable line."""

import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager


class DocumentError(Exception):
    """A file or page could not be used. The message names the file, the cause and any remedy."""


class LimitError(DocumentError):
    """The input is larger than the `Limits` in force allow."""


class PasswordError(DocumentError):
    """The file is encrypted, and the password is missing or wrong."""


class DocumentWarning(UserWarning):
    """Something in the input could not be kept, and the rest was."""


class MalformedError(ValueError):
    """Raised by a decoder, which knows the cause but not the file; `reading` adds that."""


def printable(text: str) -> str:
    """The text on one line, with whatever a terminal would obey spelled out instead."""
    return "".join(
        character.encode("unicode_escape").decode()
        if unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") or character in _BIDI
        else character
        for character in text
    )


_BIDI = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


@contextmanager
def reading(name: str, page: int | None = None) -> Iterator[None]:
    """Turns any failure of a parser into a `DocumentError` naming the file and page (from 0).

    Third-party decoders raise all kinds of exception on bad bytes, so all kinds are caught.
    """
    subject = f"{name}:" if page is None else f"{name}: page {page + 1}"
    try:
        yield
    except DocumentError:
        raise
    except MemoryError as error:
        raise LimitError(f"{subject} does not fit in memory") from error
    except ImportError as error:
        raise DocumentError(f"{subject} cannot be read ({error}); reinstall dotleaf") from error
    except Exception as error:
        if isinstance(error, OSError) and error.errno:
            raise DocumentError(f"{subject} cannot be read ({error.strerror})") from error
        cause = " ".join(str(error).split()) or type(error).__name__
        what = "the file is" if page is None else "is"
        raise DocumentError(f"{subject} {what} damaged ({cause})") from error
