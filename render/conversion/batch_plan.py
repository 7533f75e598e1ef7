"""Chooses the output path for each file of a folder tree. No two inputs get the same one."""

import os
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from dotleaf.formats import DocumentError
from dotleaf.formats.files.folders import file_head, files_under
from dotleaf.formats.format_table import OUTPUT_FORMATS, extension_of
from dotleaf.formats.saving import NUMBER_PATTERN
from dotleaf.formats.sniffing import foreign_format, meant_as_document


@dataclass
class BatchPlan:
    outputs: dict[Path, Path] = field(default_factory=dict)  # for each input
    refused: dict[Path, str] = field(default_factory=dict)
    ignored: list[Path] = field(default_factory=list)
    in_place: bool = False


def plan_batch(folder: Path, destination: Path, extension: str) -> BatchPlan:
    if not folder.is_dir():
        raise DocumentError(f"{folder}: not a folder")
    if destination.exists() and not destination.is_dir():
        raise DocumentError(f"{destination}: not a folder, and a batch writes into one")
    plan = BatchPlan(in_place=os.path.realpath(folder) == os.path.realpath(destination))

    def unreadable(error: OSError) -> None:
        plan.refused[Path(error.filename)] = f"{error.filename}: cannot be read ({error.strerror})"

    documents, texts = [], []
    for path in files_under(folder, unreadable, leave_out=destination):
        if plan.in_place and extension_of(path.name) == extension:
            continue  # it already has the output format
        head = file_head(folder / path)
        if meant_as_document(path.name, head) or foreign_format(head):
            documents.append(path)
        elif meant_as_document(path.name, head, text=True):
            documents.append(path)
            texts.append(path)
        else:
            plan.ignored.append(folder / path)
    # A text file with the same name as a scan is its transcript or a note, so it is ignored.
    others = {path.with_suffix("") for path in {*documents} - {*texts}}
    sidecars = {path for path in texts if path.with_suffix("") in others}
    documents = [path for path in documents if path not in sidecars]
    plan.ignored += (folder / path for path in sorted(sidecars))

    numbered = not OUTPUT_FORMATS[extension].many_pages
    short = [_escape_number_patterns(_without_extension(path)) for path in documents]
    shared = _find_clashes(short, numbered)
    # a.tif and a.png become a.tif.leaf and a.png.leaf.
    stems = [
        _escape_number_patterns(path) if stem in shared else stem
        for path, stem in zip(documents, short, strict=True)
    ]
    shared = _find_clashes(stems, numbered)
    inputs = {os.path.realpath(folder / path) for path in documents}
    for path, stem in zip(documents, stems, strict=True):
        source, output = folder / path, destination / f"{stem}.{extension}"
        if stem in shared:
            plan.refused[source] = f"{source}: another input would also become {output}; rename one"
        elif os.path.realpath(output) in inputs:
            plan.refused[source] = f"{source}: its output {output} is an input; write elsewhere"
        else:
            plan.outputs[source] = output
    return plan


def _without_extension(path: Path) -> Path:
    stem = path.with_suffix("")
    return stem.with_suffix("") if extension_of(path.name) == "kepub.epub" else stem


def _escape_number_patterns(path: Path) -> str:
    """Replaces anything in the name that would be read as a page number pattern."""
    return str(path.with_name(NUMBER_PATTERN.sub(lambda match: "_" + match[0][1:], path.name)))


def _find_clashes(stems: list[str], numbered: bool) -> set[str]:
    """The stems whose outputs could be the same file, even if the file system ignores case."""
    keys = {stem: unicodedata.normalize("NFC", stem).casefold() for stem in stems}
    counts = Counter(keys[stem] for stem in stems)
    clashes = {key for key, count in counts.items() if count > 1}
    for key in counts if numbered else ():
        # The pages of `a` are a-001, a-002 and so on.
        if (match := re.fullmatch(r"(.*)-\d{3,}", key, re.DOTALL)) and match[1] in counts:
            clashes |= {key, match[1]}
    return {stem for stem, key in keys.items() if key in clashes}
