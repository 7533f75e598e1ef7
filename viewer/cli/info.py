"""`dotleaf info`: describes a document without decoding its pixels."""

import argparse
import json
from dataclasses import asdict
from itertools import groupby
from typing import Any

from dotleaf.formats import Document, DocumentError, RasterPage
from dotleaf.formats.errors import printable
from dotleaf.formats.pages.metadata import Metadata
from dotleaf.formats.pages.selection import format_pages

from .input_options import add_input_options, open_input
from .usage import report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a document; - is standard input")
    parser.add_argument("--json", action="store_true", help="print JSON, for scripts")
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> int:
    with open_input(arguments.file, arguments) as document:
        if document.book and not arguments.json:  # its pages are alike, and setting them is slow
            pages = [_page_facts(document, 0) | {"commands": None}] * len(document)
        else:
            pages = [_page_facts(document, index) for index in range(len(document))]
        problems = [page["error"] for page in pages if "error" in page]
        facts: dict[str, Any] = {
            "format": document.format,
            "title": "",
            "outline": [],
            "pages": pages,
        }
        try:
            facts["title"] = document.title
            facts["outline"] = [{**e._asdict(), "page": e.page + 1} for e in document.outline]
            if metadata := _metadata_facts(document.metadata):
                facts["metadata"] = metadata
        except DocumentError as error:
            problems.append(str(error))
    if arguments.json:
        print(json.dumps(facts))
    else:
        print("\n".join(map(printable, _lines(document.name, facts))))
    if problems:
        report(problems[0])
    return 1 if problems else 0


def _metadata_facts(metadata: Metadata) -> dict[str, Any]:
    """The fields that the file gives, with pages counted from 1."""
    facts = asdict(metadata)
    facts["cover"] = None if metadata.cover is None else metadata.cover + 1
    facts["double_pages"] = [index + 1 for index in metadata.double_pages]
    return {name: value for name, value in facts.items() if value}


def _page_facts(document: Document, index: int) -> dict[str, Any]:
    try:
        page = document[index]
    except DocumentError as error:
        return {"error": str(error)}
    levels, commands = (page.levels, ()) if isinstance(page, RasterPage) else ((), page.commands)
    return {
        "kind": page.kind,
        "width": page.width,
        "height": page.height,
        "dpi": [int(value) if value == int(value) else value for value in page.dpi],
        "levels": [[level.width, level.height] for level in levels],
        "commands": len(commands),
        "label": page.label,
    }


def _lines(name: str, facts: dict[str, Any]) -> list[str]:
    count = len(facts["pages"])
    lines = [f"{name}: {facts['format']}, {count:,} page{'s' * (count != 1)}"]
    if facts["title"]:
        lines.append(f"title: {facts['title']}")
    lines += (f"{name}: {value}" for name, value in facts.get("metadata", {}).items())
    if facts["outline"]:
        lines.append(f"outline: {len(facts['outline']):,} entries")
    for summary, alike in groupby(enumerate(facts["pages"]), lambda item: _summary(item[1])):
        indexes = [index for index, _ in alike]
        lines.append(f"page{'s' * (len(indexes) > 1)} {format_pages(indexes)}: {summary}")
    return lines


def _summary(page: dict[str, Any]) -> str:
    if "error" in page:
        return "unreadable"
    (x, y), width, height = page["dpi"], page["width"], page["height"]
    dpi = f"{x:.5g}" if x == y else f"{x:.5g}×{y:.5g}"
    size = f"{width}×{height}, {dpi} dpi, {25.4 * width / x:.0f}×{25.4 * height / y:.0f} mm"
    if page["kind"] == "drawing":
        commands = page["commands"]
        return f"text, {size}" if commands is None else f"drawing, {size}, {commands:,} commands"
    return f"{page['kind']}, {size}, levels {' '.join(f'{w}×{h}' for w, h in page['levels'])}"
