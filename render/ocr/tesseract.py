"""Runs the Tesseract program on one picture."""

import os
import re
import shutil
import subprocess
import tempfile
import threading
from contextlib import suppress
from functools import cache
from itertools import groupby

from dotleaf.formats import DocumentError, Word
from dotleaf.formats.geometry import union

DEFAULT_LANGUAGE = "eng"
_WORD_LEVEL = "5"  # of a row in Tesseract's table
_POLL_SECONDS = 0.1
_BACKGROUND_NICENESS = 5
_SURE = 60  # percent of confidence
_LEAST_SURE = 0.25  # of the words; if fewer are sure, Tesseract has misread a picture as text
_LEVEL_LINE = 1.5  # heights of its tallest word; a taller line is askew, and its box fits no word
_SURE_ORIENTATION = 5  # on Tesseract's own scale
_ORIENTATION_ONLY, _FIND_ORIENTATION, _VERTICAL_BLOCK = "0", "1", "5"  # page segmentation modes
# Thai and Lao; CJK punctuation, kana and ideographs; their compatibility and full-width forms.
_UNSPACED = re.compile(
    "[\u0e00-\u0eff\u3001-\u30ff\u3400-\u9fff\uf900-\ufaff\uff00-\uff9f\U00020000-\U0003134f]"
)
# ISO 15924, where the code is not the name's first four letters.
_SCRIPT_CODES = {
    "Armenian": "armn",
    "Canadian_Aboriginal": "cans",
    "Cyrillic": "cyrl",
    "Greek": "grek",
    "Gujarati": "gujr",
    "Gurmukhi": "guru",
    "Japanese": "jpan",
    "Kannada": "knda",
    "Khmer": "khmr",
    "Lao": "laoo",
    "Latin": "latn",
    "Malayalam": "mlym",
    "Myanmar": "mymr",
    "Oriya": "orya",
    "Syriac": "syrc",
    "Tamil": "taml",
    "Tibetan": "tibt",
}


class OcrError(DocumentError):
    """Tesseract or a language is missing, or it failed. The message says what to install."""


def check_tesseract(language: str) -> str:
    """The program's path, if it is installed with every language of "deu+eng"."""
    if not re.fullmatch(r"\w[\w/]*(\+\w[\w/]*)*", language, re.ASCII):
        raise OcrError(f"{language!r} is not a list of languages such as eng or deu+eng")
    program = shutil.which("tesseract")
    if not program:
        raise OcrError("OCR needs Tesseract; install the package tesseract-ocr (macOS: tesseract)")
    installed = _installed_languages(program)
    if missing := [name for name in language.split("+") if name not in installed or name == "osd"]:
        _languages.cache_clear()  # it may be installed by the next try
        packages = " ".join(map(_package, missing))
        present = ", ".join(name for name in installed if name != "osd") or "none"
        raise OcrError(
            f"Tesseract lacks the language {'+'.join(missing)} (it has {present}); "
            f"install the package {packages}"
        )
    return program


def read_words(
    picture: bytes,
    dpi: float | None,
    language: str,
    cancel: threading.Event | None = None,
    *,
    is_upright: bool = True,
) -> list[Word]:
    """The words in a PNM file, in Tesseract's order and in the picture's pixels.

    Unless the picture is known to be upright, Tesseract finds its orientation, if it has the data.
    """
    command = [program := check_tesseract(language), "stdin", "stdout", "-l", language]
    if all(name.endswith("_vert") for name in language.split("+")):
        command += ["--psm", _VERTICAL_BLOCK]
    elif not is_upright and "osd" in _installed_languages(program):
        command += ["--psm", _FIND_ORIENTATION]
    command += ["-c", "tessedit_create_tsv=1", *(["--dpi", str(round(dpi))] if dpi else [])]
    status, table, complaints = _run(command, picture, cancel)
    if status:
        said = complaints.strip().splitlines()
        raise OcrError(f"Tesseract failed ({said[-1] if said else f'status {status}'})")
    return _parse(table)


def read_orientation(picture: bytes, language: str) -> int | None:
    """The clockwise turn that puts a PNM file upright, if Tesseract is sure of it."""
    command = [check_tesseract(language), "stdin", "stdout", "--psm", _ORIENTATION_ONLY]
    report = _run(command, picture, None)[1]
    found = re.search(r"Rotate: (0|90|180|270)\s+Orientation confidence: (\d+)", report)
    return int(found[1]) if found and int(found[2]) >= _SURE_ORIENTATION else None


def _run(
    command: list[str], picture: bytes, cancel: threading.Event | None
) -> tuple[int, str, str]:
    """The status, standard output and standard error."""
    # Its own threads gain little, and compete with those of --jobs and of the reader.
    environment = {"OMP_THREAD_LIMIT": "1", **os.environ}
    with tempfile.TemporaryFile() as file:
        file.write(picture)
        file.seek(0)
        pipe = subprocess.PIPE
        with subprocess.Popen(
            command, stdin=file, stdout=pipe, stderr=pipe, env=environment
        ) as run:
            try:
                output, complaints = _finish(run, cancel)
            finally:
                run.kill()
    return run.returncode, output.decode(errors="replace"), complaints.decode(errors="replace")


def _finish(run: "subprocess.Popen[bytes]", cancel: threading.Event | None) -> tuple[bytes, bytes]:
    if cancel:  # it runs in the background, where keys come first
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, run.pid, _BACKGROUND_NICENESS)
    while not (cancel and cancel.is_set()):
        with suppress(subprocess.TimeoutExpired):
            return run.communicate(timeout=_POLL_SECONDS)
    raise OcrError("OCR was stopped")


def _package(language: str) -> str:
    """Debian's name for it. The models of whole scripts, such as script/Latin, have capitals."""
    name, vertical, _ = language.removeprefix("script/").partition("_vert")
    if language.startswith("script/") or name[0].isupper():
        name = "script-" + _SCRIPT_CODES.get(name, name[:4].lower())
    return f"tesseract-ocr-{name}{vertical}".replace("_", "-").replace("/", "-")


def _installed_languages(program: str) -> list[str]:
    return _languages(program, os.environ.get("TESSDATA_PREFIX"))


@cache
def _languages(program: str, _folder: str | None) -> list[str]:
    try:
        listing = subprocess.run([program, "--list-langs"], capture_output=True, timeout=60)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise OcrError(f"Tesseract does not run ({error}); reinstall tesseract-ocr") from None
    return listing.stdout.decode(errors="replace").splitlines()[1:]


def _parse(table: str) -> list[Word]:
    rows = (line.split("\t", 11) for line in table.split("\n"))
    found = [row for row in rows if len(row) == 12 and row[0] == _WORD_LEVEL and row[11].strip()]
    if sum(float(row[10]) >= _SURE for row in found) < _LEAST_SURE * len(found):
        return []
    words: list[Word] = []
    for _, line in groupby(found, key=lambda row: row[1:5]):
        own = []
        for row in line:
            x, y, width, height = map(int, row[6:10])
            own.append(Word(row[11].strip(), x, y, x + width, y + height))
        own = _join_unspaced(own)
        # Every word gets the height of its line, as words in a PDF do.
        left, top, right, bottom = union(word[1:5] for word in own)
        tallest = max(word.bottom - word.top for word in own)
        if bottom - top <= min(_LEVEL_LINE * tallest, right - left):
            own = [word._replace(top=top, bottom=bottom) for word in own]
        words += [*own[:-1], own[-1]._replace(ends_line=True)]
    return words


def _join_unspaced(line: list[Word]) -> list[Word]:
    """Tesseract cuts Japanese, Chinese and Thai into words, though they are printed unspaced."""
    joined = line[:1]
    for word in line[1:]:
        last = joined[-1]
        if _UNSPACED.match(last.text[-1]) or _UNSPACED.match(word.text[0]):
            joined[-1] = Word(last.text + word.text, *union([last[1:5], word[1:5]]))
        else:
            joined.append(word)
    return joined
