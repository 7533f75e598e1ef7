"""Reports a command's errors, each as one line on standard error."""

import re
import sys

from dotleaf.formats.errors import printable


class UsageError(Exception):
    """The command line is wrong: exit status 2."""


def keyword_error(error: ValueError) -> UsageError:
    """Rewrites Python keywords as flags: the message's first word, and any in backticks."""
    message = re.sub(
        r"^(\w+)|`(\w+)`", lambda match: f"--{match[1] or match[2]}".replace("_", "-"), str(error)
    )
    return UsageError(message)


def report(message: object) -> None:
    print(f"dotleaf: {printable(str(message))}", file=sys.stderr)
