"""Pages to frames. The names in `__all__` are the public interface."""

from typing import TYPE_CHECKING

from dotleaf.formats.exports import on_first_use

from .pipeline import render

if TYPE_CHECKING:
    from .batches import Outcome, convert_folder
    from .conversion import convert
else:
    __getattr__ = on_first_use(
        __name__, {"convert": ".conversion", "convert_folder": ".batches", "Outcome": ".batches"}
    )

__all__ = ["Outcome", "convert", "convert_folder", "render"]
