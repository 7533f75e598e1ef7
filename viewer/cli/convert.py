"""`dotleaf convert`: files into one output, or a folder tree into another."""

import argparse
import sys
from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, get_args

from dotleaf.formats import DocumentError
from dotleaf.formats.format_table import OUTPUT_FORMATS, Format
from dotleaf.formats.save_options import Codec
from dotleaf.formats.saving import output_format
from dotleaf.render.conversion.one_file import checked_options, convert
from dotleaf.render.conversion.scans import size_summary

from .flow_options import add_flow_options, given_flow
from .input_options import add_input_options, given_limits
from .ocr_options import add_ocr_options, add_scan_options, given_language, given_scan
from .page_ranges import add_pages_option
from .panel_options import add_device_options, given_device
from .progress import ProgressBar
from .render_options import add_render_options, add_size_options, given_render_options, given_size
from .urls import input_file
from .usage import UsageError, keyword_error, report
from .values import positive_integer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Pixels and resolution are kept unless a size or a rendering option is given. "
        "--dpi by itself is for pages without pixels of their own, in PDF and SVG, and leaves "
        "scans as they are."
    )
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="a document, a folder, or - for standard input")
    add(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="its extension names the format; - is standard output; a folder for a batch",
    )
    add_pages_option(parser)
    add = parser.add_argument_group("output").add_argument
    add(
        "--to",
        type=lambda text: text.lower().removeprefix("."),
        choices=OUTPUT_FORMATS,
        metavar="EXTENSION",
        help=f"the format; with a folder, converts each file in it ({', '.join(OUTPUT_FORMATS)})",
    )
    add(
        "--codec",
        choices=get_args(Codec),
        help="small (default); fast turns pages quickest; layered is JBIG, which dotleaf 0.1 opens",
    )
    add("--pyramid", action="store_true", help="add reduced levels to a TIFF")
    add("--title", metavar="TEXT", help="instead of the first input's")
    add = parser.add_argument_group("batch and damage").add_argument
    add("-j", "--jobs", type=positive_integer, default=1, metavar="N", help="work on N at once")
    add("--force", action="store_true", help="in a batch, convert again what is already done")
    add("--keep-damaged", action="store_true", help="keep a damaged page as it shows, and warn")
    add_size_options(parser)
    add_device_options(parser)
    add_flow_options(parser)
    add_ocr_options(parser, "give a text layer to the pages that have none")
    add_scan_options(parser)
    add_render_options(parser)
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> int:
    options = {
        **{name: getattr(arguments, name) for name in ("pages", "codec", "pyramid", "title")},
        "password": arguments.password,
        "fonts": arguments.font,
        "limits": given_limits(arguments),
        "jobs": arguments.jobs,
        "keep_damaged": arguments.keep_damaged,
        **given_device(arguments, given_size(arguments) | given_render_options(arguments)),
        **given_flow(arguments),
        **given_scan(arguments),
    }
    if language := given_language(arguments):
        options |= {"ocr": True, "language": language}
    folders = [name for name in arguments.files if name != "-" and Path(name).is_dir()]
    if folders and arguments.to and not _names_one_file(arguments.output, arguments.to):
        if len(arguments.files) > 1:
            raise UsageError("a batch takes one folder, and no other input")
        _check(OUTPUT_FORMATS[arguments.to], options)
        return _run_batch(folders[0], arguments, options)
    output = _output(arguments, bool(folders))
    _check(output_format(output, arguments.to), options)
    with ExitStack() as opened, ProgressBar("pages") as bar:
        files = (input_file(name, options["limits"]) for name in arguments.files)
        inputs = list(map(opened.enter_context, files))
        before = _bytes_in(map(Path, arguments.files)) if arguments.shrink else 0
        written = convert(inputs, output, format=arguments.to, progress=bar.show, **options)
    if before and written:
        report(size_summary(before, _bytes_in(written)))
    return 0


def _bytes_in(paths: Iterable[Path]) -> int:
    """Of files, and of the files in folders. A pipe or a URL counts as nothing."""
    files = (each for path in paths for each in (path.iterdir() if path.is_dir() else [path]))
    return sum(each.stat().st_size for each in files if each.is_file())


def _check(format: Format, options: dict[str, Any]) -> None:
    try:
        checked_options(format, options)
    except ValueError as error:
        raise keyword_error(error) from None


def _names_one_file(output: str, extension: str) -> bool:
    if output in ("-", "/dev/stdout"):
        return True
    return output.lower().endswith(f".{extension}") and not Path(output).is_dir()


def _output(arguments: argparse.Namespace, from_folder: bool) -> Any:
    name = arguments.output
    if name == "-":
        if sys.stdout.isatty():
            raise UsageError("standard output is a terminal; redirect it, or give -o a file name")
        return sys.stdout.buffer
    if not arguments.to:
        try:
            output_format(name, None)
        except DocumentError as error:
            batch = ", or add --to EXTENSION to convert each file" if from_folder else ""
            raise UsageError(f"{error}{batch}") from None
    return name


def _run_batch(folder: str, arguments: argparse.Namespace, options: dict[str, Any]) -> int:
    from dotleaf.render.conversion.batches import Outcome, convert_folder

    def tell(outcome: Outcome, done: int, total: int) -> None:
        lines = [f"warning: {warning}" for warning in outcome.warnings]
        for line in filter(None, [*lines, outcome.error]):
            report(line)
        bar.show(done, total)

    with ProgressBar("files") as bar:
        outcomes = convert_folder(
            folder,
            arguments.output,
            to=arguments.to,
            force=arguments.force,
            progress=tell,
            **options,
        )
    counts = Counter(outcome.status for outcome in outcomes)
    summary = (
        f"{counts['converted']:,} converted, {counts['skipped']:,} skipped (already done), "
        f"{counts['failed']:,} failed"
    )
    if arguments.shrink and (done := [each for each in outcomes if each.status == "converted"]):
        after = _bytes_in(path for each in done for path in each.outputs)
        print(size_summary(_bytes_in(each.input for each in done), after))
    print(
        summary + (f", {counts['ignored']:,} ignored (not documents)" if counts["ignored"] else "")
    )
    return 1 if counts["failed"] else 0
