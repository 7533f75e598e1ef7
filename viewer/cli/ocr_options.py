"""The options for OCR, and for storing scans."""

import argparse
from typing import Any

from dotleaf.formats import Page

from .values import positive_number


def add_ocr_options(parser: argparse.ArgumentParser, purpose: str) -> None:
    add = parser.add_argument_group("OCR").add_argument
    add("--ocr", action="store_true", help=f"{purpose}, by Tesseract")
    add("--language", metavar="L", help="such as deu+eng (default: eng); implies --ocr")


def add_scan_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("scans (see also --clean, --dewarp and --rotate)").add_argument
    add("--shrink", action="store_true", help="store grey and colour scans lossily, in layers")
    add(
        "--quality",
        type=int,
        metavar="1-100",
        help="for --shrink (default: 30); also stores pixels that were changed as JPEG",
    )
    add("--drop-blank", action="store_true", help="leave out empty sheets, and list them")
    add("--redo-ocr", action="store_true", help="replace the words of an earlier OCR")
    add("--pdfa", action="store_true", help="write PDF/A-2b")
    add("--source-dpi", type=positive_number, metavar="N", help="what the scans really have")


def given_scan(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options of `add_scan_options` that were given, as keywords of `convert`."""
    names = "shrink", "quality", "drop_blank", "redo_ocr", "pdfa", "source_dpi"
    given = {name: getattr(arguments, name) for name in names}
    return {
        name: value for name, value in given.items() if value is not None and value is not False
    }


def given_language(arguments: argparse.Namespace) -> str | None:
    """The language to recognise, which is installed, or None if OCR was not asked for."""
    if not (arguments.ocr or arguments.language or getattr(arguments, "redo_ocr", False)):
        return None
    from dotleaf.render.ocr.tesseract import DEFAULT_LANGUAGE, check_tesseract

    check_tesseract(language := arguments.language or DEFAULT_LANGUAGE)
    return language


def with_text(page: Page, language: str | None) -> Page:
    if language is None:
        return page
    from dotleaf.render.ocr.pages import recognize

    return recognize(page, language)
