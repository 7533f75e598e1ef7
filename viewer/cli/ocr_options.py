"""The options that ask for OCR."""

import argparse

from dotleaf.formats import Page


def add_ocr_options(parser: argparse.ArgumentParser, purpose: str) -> None:
    add = parser.add_argument_group("OCR").add_argument
    add("--ocr", action="store_true", help=f"{purpose}, by Tesseract")
    add("--language", metavar="L", help="such as deu+eng (default: eng); implies --ocr")


def given_language(arguments: argparse.Namespace) -> str | None:
    """The language to recognise, which is installed, or None if OCR was not asked for."""
    if not (arguments.ocr or arguments.language):
        return None
    from dotleaf.render.ocr.tesseract import DEFAULT_LANGUAGE, check_tesseract

    check_tesseract(language := arguments.language or DEFAULT_LANGUAGE)
    return language


def with_text(page: Page, language: str | None) -> Page:
    if language is None:
        return page
    from dotleaf.render.ocr.pages import recognize

    return recognize(page, language)
