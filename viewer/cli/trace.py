"""`dotleaf trace`: scanned line art and flat figures to graphic commands."""

from __future__ import annotations

import argparse
import re
import warnings
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dotleaf.formats.drawing.tracing.options import GUIDES, MODES, NOTICEABLE, Options, TraceError
from dotleaf.formats.errors import DocumentError, DocumentWarning, printable
from dotleaf.formats.format_table import OUTPUT_FORMATS

from .input_options import add_input_options, given_limits, open_input
from .page_ranges import add_pages_option, selected_indexes
from .progress import ProgressBar
from .usage import UsageError
from .values import positive_integer, positive_number

if TYPE_CHECKING:
    from dotleaf.formats import Document, Tracing

_KEYWORDS = [field.name for field in fields(Options)]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="the scan or picture; - is standard input")
    add("-o", "--output", required=True, metavar="OUT", help="a .leaf, .svg or .pdf file")
    add_pages_option(parser)
    add(
        "--mode",
        choices=MODES,
        default="auto",
        help="regions: flat colours; faithful: outlines of line art; uniform: strokes of one "
        "width; ruled: straightened tables; guides: remove the lines that only bound colour "
        "(default: regions or faithful, whichever suits the page)",
    )
    add(
        "--tolerance",
        type=_tolerance,
        default=1.0,
        metavar="PIXELS",
        help="how far a path may stray; 0 keeps every pixel (default: 1)",
    )
    add(
        "--fill",
        dest="fills",
        type=_fill,
        action="append",
        default=[],
        metavar="X,Y=COLOR",
        help="colour the area round this pixel; may be repeated",
    )
    add(
        "--fill-blank",
        metavar="COLOR",
        help="colour every enclosed area that is still blank; auto gives each its own tint",
    )
    add(
        "--guides",
        choices=GUIDES,
        default="thin",
        help="the lines that the guides mode removes (default: thin)",
    )
    add(
        "--line-width",
        type=positive_number,
        metavar="PIXELS",
        help="for uniform, ruled and guides (default: as measured)",
    )
    add("--colors", type=positive_integer, metavar="N", help="trace regions of at most N colours")
    add(
        "--detail",
        action="store_true",
        help="keep mixed tones everywhere in regions, not only in fine print",
    )
    add("--force", action="store_true", help="trace even what looks like a photograph")
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from dotleaf.formats import save_document

    keywords = {name: getattr(arguments, name) for name in _KEYWORDS}
    try:
        Options(**keywords)
    except ValueError as error:
        raise UsageError(error) from None
    _check_output(arguments.output)
    with open_input(arguments.file, arguments) as document:
        indexes = selected_indexes(document, arguments)
        # Nothing is written until every page has been traced: any of them may be refused.
        tracings = []
        with ProgressBar("pages") as bar:
            for index in indexes:
                tracings.append(
                    _trace_page(document, index, limits=given_limits(arguments), **keywords)
                )
                bar.show(len(tracings), len(indexes))
        paths = save_document(
            [tracing.page for tracing in tracings],
            arguments.output,
            title=document.title,
            outline=None if arguments.pages else document.outline,
        )
    print(printable(_summary(tracings, paths)))
    return 0


def _trace_page(document: Document, index: int, **keywords: Any) -> Tracing:
    from dotleaf.formats.drawing.tracing.tracer import trace_with_report, warn_of_loss

    subject = f"{document.name}: page {index + 1}" if len(document) > 1 else document.name
    try:
        with warnings.catch_warnings(record=True) as noted:
            warnings.simplefilter("always", DocumentWarning)
            tracing = trace_with_report(document[index], **keywords)
            warn_of_loss(tracing)
    except DocumentError as error:
        if not isinstance(error, TraceError) and str(error).startswith(document.name):
            raise
        raise DocumentError(f"{subject}: {error}") from error
    for warning in noted:
        message = str(warning.message)
        named = message if message.startswith(document.name) else f"{subject}: {message}"
        warnings.warn(named, warning.category, stacklevel=1)
    return tracing


def _summary(tracings: Sequence[Tracing], paths: Sequence[Path]) -> str:
    names = str(paths[0]) if len(paths) == 1 else f"{paths[0]} to {paths[-1]}"
    elements = sum(tracing.elements for tracing in tracings)
    parts = [
        *([f"{len(tracings):,} pages"] if len(tracings) > 1 else []),
        " and ".join(dict.fromkeys(tracing.mode for tracing in tracings)),
        f"{elements:,} element{'s' * (elements != 1)}",
        f"{sum(path.stat().st_size for path in paths):,} bytes",
        f"largest error {max(tracing.largest_error for tracing in tracings):.2f} pixels",
    ]
    if (left_out := max(tracing.left_out for tracing in tracings)) >= NOTICEABLE:
        parts.append(f"{'up to ' * (len(tracings) > 1)}{left_out:.0%} left out")
    return f"{names}: {', '.join(parts)}"


def _check_output(name: str) -> None:
    usable = [f".{extension}" for extension, kind in OUTPUT_FORMATS.items() if kind.drawings]
    if Path(name).suffix.lower() not in usable:
        raise UsageError(
            f"{name}: a tracing is written as {', '.join(usable)}; "
            "dotleaf render makes a picture of it afterwards"
        )


def _tolerance(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of pixels") from None


def _fill(text: str) -> tuple[int, int, str]:
    match = re.fullmatch(r"\s*(-?[0-9]{1,12})\s*,\s*(-?[0-9]{1,12})\s*=\s*(.*\S)\s*", text)
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is not a fill such as 120,80=gold")
    return int(match[1]), int(match[2]), match[3]
