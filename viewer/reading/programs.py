"""Starts other programs: a browser for a web address, or the user's editor."""

import os
import shlex
import shutil
import subprocess
import sys

from dotleaf.formats import DocumentError

from .links import Address


def open_address(address: Address) -> None:
    """Opens an address with `$BROWSER` or the desktop. Raises `DocumentError` if it cannot."""
    if address.refusal:
        raise DocumentError(address.refusal)
    for opener in [*os.environ.get("BROWSER", "").split(os.pathsep), *_desktop_openers()]:
        words = command_words(opener)
        if words and shutil.which(words[0]):
            words += [] if any("%s" in word for word in words) else ["%s"]
            start_detached([word.replace("%s", address.text) for word in words])
            return
    raise DocumentError("There is no browser here; set BROWSER, or copy the address")


def _desktop_openers() -> list[str]:
    if sys.platform == "darwin":
        return ["open"]
    # Without a desktop, xdg-open would start a text browser that nobody can see.
    has_desktop = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    return ["wslview", "xdg-open"] if has_desktop else ["wslview"]


def command_words(command: str) -> list[str]:
    """A user's command, split as a shell would; nothing if a quotation is left open."""
    try:
        return shlex.split(command)
    except ValueError:
        return []


def start_detached(words: list[str]) -> None:
    """Starts a program that is detached from the terminal and outlives the reader."""
    nowhere = subprocess.DEVNULL
    try:
        subprocess.Popen(
            words, stdin=nowhere, stdout=nowhere, stderr=nowhere, start_new_session=True
        )
    except OSError as error:
        raise DocumentError(f"{words[0]}: {error.strerror}") from None
