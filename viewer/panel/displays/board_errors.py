"""Error messages for the e-paper boards on a Raspberry Pi's SPI bus."""

from collections.abc import Iterator
from contextlib import contextmanager

from dotleaf.formats import DocumentError

_ENABLE_BUSES = "on a Raspberry Pi, enable SPI and I2C with raspi-config"


class BusyTimeoutError(DocumentError):
    """A board's BUSY pin did not clear."""

    def __init__(self, name: str, seconds: float) -> None:
        super().__init__(
            f"{name}: the board was still busy after {seconds:g} seconds; check its cable, "
            "the wire of its BUSY pin, and that this is the right driver for it"
        )


@contextmanager
def reporting_board_errors(name: str, package: str) -> Iterator[None]:
    """Raises a one-line `DocumentError` for a missing library, or a board that does not answer."""
    try:
        yield
    except DocumentError:
        raise
    except ImportError as error:
        raise DocumentError(
            f"{name}: its library cannot be loaded ({error}); run `pip install {package}`"
        ) from None
    # The GPIO libraries have errors of their own, and gpiodevice exits when a pin is in use.
    except (Exception, SystemExit) as error:
        cause = str(error).strip().partition("\n")[0] or type(error).__name__
        raise DocumentError(f"{name}: it does not answer ({cause}); {_ENABLE_BUSES}") from error
