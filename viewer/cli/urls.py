"""URLs on the command line. Their passwords are taken out at once, so nothing can print one."""

from __future__ import annotations

import sys
from contextlib import AbstractContextManager, nullcontext

from dotleaf.formats.files.remote.addresses import is_url, split_login

TYPE_CHECKING = False  # spares loading typing
if TYPE_CHECKING:
    from typing import BinaryIO

    from dotleaf.formats import Limits

_whole_urls: dict[str, str] = {}


def without_logins(words: list[str]) -> list[str]:
    shown = [split_login(word)[0] for word in words]
    _whole_urls.update(
        (safe, word) for safe, word in zip(shown, words, strict=True) if safe != word
    )
    return shown


def input_file(
    name: str, limits: Limits, show_progress: bool = True
) -> AbstractContextManager[str | BinaryIO]:
    """What to open for a name: a path, standard input, or a remote file."""
    if not is_url(name):
        return nullcontext(sys.stdin.buffer if name == "-" else name)
    from dotleaf.formats.files.remote.opening import remote_file

    from .progress import ProgressBar

    with ProgressBar("kB") as bar:

        def progress(done: int, total: int) -> None:
            bar.show(-(-done // 1000), -(-total // 1000))

        return remote_file(_whole_urls.get(name, name), limits, progress if show_progress else None)
