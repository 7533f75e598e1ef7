"""Where an edited document is saved, and which files it must not overwrite."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from dotleaf.formats import Document
from dotleaf.formats.errors import OutputError
from dotleaf.formats.format_table import LEAF_MAGIC, OUTPUT_FORMATS, Format
from dotleaf.formats.saving import NUMBER_PATTERN, output_format


@dataclass(frozen=True)
class SaveTarget:
    path: Path
    format: Format

    @classmethod
    def of(cls, name: str, document: Document, output: str | None) -> "SaveTarget":
        """By default a `.leaf` file itself, and for any other a new `.leaf` file beside it."""
        source = Path(name)
        if output is None:
            if _is_leaf(source):
                return cls(source, OUTPUT_FORMATS["leaf"])._validate(document)
            return cls(_beside(name), OUTPUT_FORMATS["leaf"])._validate(document)
        chosen = cls(Path(output), output_format(output, None))
        if _same(source, chosen.path) and not (_is_leaf(source) and chosen.format.name == "leaf"):
            raise OutputError(
                f"{output}: is the source, and only a .leaf file is edited in place; "
                "choose another name"
            )
        return chosen._validate(document)

    def _validate(self, document: Document) -> "SaveTarget":
        """Checks now that saving will be possible, before the user has made any edits."""
        path, folder = self.path, Path(os.path.realpath(self.path)).parent
        usable = [f".{extension}" for extension, kind in OUTPUT_FORMATS.items() if kind.drawings]
        if not self.format.drawings:
            cause = f"a drawing is written as {', '.join(usable)}"
        elif not self.format.many_pages and (len(document) > 1 or NUMBER_PATTERN.search(path.name)):
            cause = "this format would need a file for each page; use .leaf or .pdf"
        elif not folder.is_dir():
            cause = "its folder does not exist"
        elif path.exists() and not path.is_file():
            cause = "it is not an ordinary file"
        elif not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            cause = "it is write-protected; name another output with -o"
        else:
            return self
        raise OutputError(f"{path}: cannot be written: {cause}")


def _beside(name: str) -> Path:
    source = Path(name)
    if name == "-" or not (source.is_file() or source.is_dir()):
        raise OutputError(f"{name}: is not a file here, so name the output with -o")
    source = source if source.is_file() else source.resolve()
    path = source.with_name(Path(source.name.removesuffix(".gz")).stem + ".leaf")
    if _same(source, path):
        raise OutputError(f"{name}: is not a .leaf file within, so name the output with -o")
    if os.path.lexists(path):
        raise OutputError(f"{path}: exists already; edit that, or name the output with -o")
    return path


def _is_leaf(path: Path) -> bool:
    if str(path) == "-" or not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(LEAF_MAGIC)) == LEAF_MAGIC


def _same(one: Path, other: Path) -> bool:
    with suppress(OSError):
        return one.samefile(other)
    return False
