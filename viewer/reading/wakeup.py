"""Lets one thread wake another that waits in `select`."""

import os
from contextlib import suppress


class WakeupPipe:
    """Readable from `ring` until `heard`."""

    def __init__(self) -> None:
        self._read, self._write = os.pipe()
        os.set_blocking(self._read, False)
        os.set_blocking(self._write, False)

    def fileno(self) -> int:
        return self._read

    def ring(self) -> None:
        with suppress(BlockingIOError):
            os.write(self._write, b".")

    def heard(self) -> bool:
        try:
            return bool(os.read(self._read, 1 << 16))
        except BlockingIOError:
            return False

    def close(self) -> None:
        os.close(self._read)
        os.close(self._write)
