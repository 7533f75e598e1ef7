"""Bounds on what a file may ask for, checked before anything is allocated."""

from dataclasses import dataclass
from typing import Literal

from .errors import LimitError


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The most that dotleaf accepts. The defaults admit an A0 sheet in colour at 600 dpi."""

    pixels: int = 1_000_000_000  # in one page or frame
    pages: int = 1_000_000  # in one document
    commands: int = 2_000_000  # in one drawing; each line or arc of a path counts
    nesting: int = 200  # depth of SVG groups and references, and of outlines
    decompressed: int = 2**31  # bytes that one page or block may expand to

    def check(
        self,
        limit: Literal["pixels", "pages", "commands", "nesting", "decompressed"],
        amount: int,
        subject: str,
    ) -> None:
        """Raises `LimitError` about `subject`, a file or a page of one, if `amount` is too much."""
        allowed = getattr(self, limit)
        if amount > allowed:
            raise LimitError(
                f"{subject} is over the limit on {limit} ({amount:,} > {allowed:,}); "
                f"--limit {limit}={amount} raises it"
            )


DEFAULT_LIMITS = Limits()
