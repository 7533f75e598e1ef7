"""Pages to frames. The names in `__all__` are the public interface."""

from typing import TYPE_CHECKING

from dotleaf.formats.exports import on_first_use

if TYPE_CHECKING:
    from .conversion.batches import Outcome, convert_folder
    from .conversion.one_file import convert
    from .flow.planning import screenfuls
    from .layout.book import read_book
    from .ocr.pages import recognize
    from .pipeline import render
else:
    __getattr__ = on_first_use(
        __name__,
        {
            "Outcome": ".conversion.batches",
            "convert_folder": ".conversion.batches",
            "convert": ".conversion.one_file",
            "screenfuls": ".flow.planning",
            "read_book": ".layout.book",
            "render": ".pipeline",
            "recognize": ".ocr.pages",
        },
    )

__all__ = ["Outcome", "convert", "convert_folder", "read_book", "recognize", "render", "screenfuls"]
