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

DEFAULT_LANGUAGE = "eng"
_WORD_LEVEL = "5"  # of a row in Tesseract's table
_POLL_SECONDS = 0.1
_BACKGROUND_NICENESS = 5
_SURE = 60  # percent of confidence
_LEAST_SURE = 0.25  # of the words; below this they are what Tesseract imagines in a photograph
_LEVEL_LINE = 1.5  # heights of its tallest word; a taller line is askew, and its box fits no word


class OcrError(DocumentError):
    """Tesseract or a language is missing, or it failed. The message says what to install."""


def check_tesseract(language: str) -> str:
    """The program's path, if it is installed with every language of "deu+eng"."""
    if not re.fullmatch(r"\w[\w/]*(\+\w[\w/]*)*", language, re.ASCII):
        raise OcrError(f"{language!r} is not a list of languages such as eng or deu+eng")
    program = shutil.which("tesseract")
    if not program:
        raise OcrError("OCR needs Tesseract; install the package tesseract-ocr (macOS: tesseract)")
    installed = _languages(program, os.environ.get("TESSDATA_PREFIX"))
    if missing := [name for name in language.split("+") if name not in installed]:
        _languages.cache_clear()  # it may be installed by the next try
        packages = " ".join(
            f"tesseract-ocr-{re.sub('[_/]', '-', name.lower())}" for name in missing
        )
        raise OcrError(
            f"Tesseract lacks the language {'+'.join(missing)} (it has "
            f"{', '.join(installed) or 'none'}); install the package {packages}"
        )
    return program


def read_words(
    picture: bytes, dpi: float | None, language: str, cancel: threading.Event | None = None
) -> list[Word]:
    """The words in a PNM file, in Tesseract's order and in the picture's pixels."""
    command = [check_tesseract(language), "stdin", "stdout", "-l", language]
    command += ["-c", "tessedit_create_tsv=1", *(["--dpi", str(round(dpi))] if dpi else [])]
    # Its own threads gain little, and fight those of --jobs and of the reader.
    environment = {"OMP_THREAD_LIMIT": "1", **os.environ}
    with tempfile.TemporaryFile() as file:
        file.write(picture)
        file.seek(0)
        pipe = subprocess.PIPE
        with subprocess.Popen(
            command, stdin=file, stdout=pipe, stderr=pipe, env=environment
        ) as run:
            try:
                table, complaints = _finish(run, cancel)
            finally:
                run.kill()
    if run.returncode:
        said = complaints.decode(errors="replace").strip().splitlines()
        raise OcrError(f"Tesseract failed ({said[-1] if said else f'status {run.returncode}'})")
    return _parse(table.decode(errors="replace"))


def _finish(run: "subprocess.Popen[bytes]", cancel: threading.Event | None) -> tuple[bytes, bytes]:
    if cancel:  # it runs in the background, where keys come first
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, run.pid, _BACKGROUND_NICENESS)
    while not (cancel and cancel.is_set()):
        with suppress(subprocess.TimeoutExpired):
            return run.communicate(timeout=_POLL_SECONDS)
    raise OcrError("OCR was stopped")


@cache
def _languages(program: str, _folder: str | None) -> list[str]:
    try:
        listing = subprocess.run([program, "--list-langs"], capture_output=True, timeout=60)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise OcrError(f"Tesseract does not run ({error}); reinstall tesseract-ocr") from None
    names = listing.stdout.decode(errors="replace").splitlines()[1:]
    return [name for name in names if name != "osd"]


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
        # One height for the line, as type has, whatever ascenders each word happens to hold.
        top, bottom = min(word.top for word in own), max(word.bottom for word in own)
        if bottom - top <= _LEVEL_LINE * max(word.bottom - word.top for word in own):
            own = [word._replace(top=top, bottom=bottom) for word in own]
        words += [*own[:-1], own[-1]._replace(ends_line=True)]
    return words
