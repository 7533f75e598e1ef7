"""Pages to frames. The names in `__all__` are the public interface."""

from typing import TYPE_CHECKING

from dotleaf.formats.exports import on_first_use

from .pipeline import render

if TYPE_CHECKING:
    from .conversion.batches import Outcome, convert_folder
    from .conversion.one_file import convert
    from .flow.planning import screenfuls
    from .recognition.pages import recognize
else:
    __getattr__ = on_first_use(
        __name__,
        {
            "screenfuls": ".flow.planning",
            "recognize": ".recognition.pages",
            "convert": ".conversion.one_file",
            "convert_folder": ".conversion.batches",
            "Outcome": ".conversion.batches",
        },
    )

__all__ = ["Outcome", "convert", "convert_folder", "recognize", "render", "screenfuls"]
