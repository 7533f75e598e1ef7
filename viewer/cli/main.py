"""Picks the subcommand, and turns every failure into one line and an exit status."""

import argparse
import gc
import os
import signal
import sys
import warnings
from collections.abc import Sequence

from dotleaf.formats.errors import ChangedError, DocumentError, DocumentWarning, describe_fault

from ..version import VERSION
from .parser import COMMANDS, build_parser
from .urls import without_logins
from .usage import UsageError, report

_ALLOCATIONS_BETWEEN_COLLECTIONS = 50_000


def main(argv: Sequence[str] | None = None) -> int:
    if sys.platform == "win32":
        report("Windows is not supported; run dotleaf under WSL")
        return 1
    # Nothing here gains from BLAS threads, and starting them delays the first page.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if argv is None:  # run as a command, not called by another program
        # Imports make many objects and no garbage, and collecting among them delays the first page.
        gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    try:
        return _run_and_report(without_logins(list(sys.argv[1:] if argv is None else argv)))
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    finally:
        if argv is None:
            gc.freeze()  # skips the garbage collection at exit


def _run_and_report(words: list[str]) -> int:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.simplefilter("default", DocumentWarning)
            warnings.showwarning = lambda message, *_: report(f"warning: {message}")
            status = _dispatch(words)
        sys.stdout.flush()
        return status
    except UsageError as error:
        report(error)
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except DocumentError as error:
        report(error)
    except OSError as error:
        report(f"{error.filename}: {error.strerror}" if error.filename else error)
    except MemoryError:
        report("out of memory")
    except Exception as error:
        if os.environ.get("DOTLEAF_TRACEBACK"):
            raise
        report(describe_fault(error))
    return 1


def _dispatch(words: list[str]) -> int:
    if words[:1] == ["help"] and not os.path.lexists("help"):
        words = [*words[1:2], "--help"]
    if words and words[0] not in (*COMMANDS, "-h", "--help", "-V", "--version"):
        _refuse_misspelling(words[0])
        words = ["view", *words]
    parser = build_parser(words[:1])
    arguments = parser.parse_args(words)
    if arguments.version:
        print(f"dotleaf {VERSION}")
        return 0
    if arguments.command is None:
        parser.print_help(sys.stderr)
        return 2
    return _run(arguments)


def _run(arguments: argparse.Namespace) -> int:
    try:
        status: int = arguments.run(arguments)
    except ChangedError:
        if getattr(arguments, "output", "-") == "-":  # a second try would print twice
            raise
        status = arguments.run(arguments)
    return status


def _refuse_misspelling(word: str) -> None:
    """A first word that is no file, and nearly a command, was meant as that command."""
    if word.isalpha() and not os.path.lexists(word):
        from difflib import get_close_matches

        if near := get_close_matches(word.lower(), COMMANDS, n=1, cutoff=0.7):
            raise UsageError(f"there is no command or file {word!r}; did you mean {near[0]}?")
