"""The man page, from the argument parser."""

import argparse
from collections.abc import Iterator

from dotleaf.viewer.cli.parser import COMMANDS, EXAMPLES, build_parser, command_parsers
from dotleaf.viewer.version import VERSION

_ENDING = r""".SH FILES
.TP
.I $XDG_CONFIG_HOME/dotleaf/config.toml
Default options and key bindings for the readers.
.TP
.I $XDG_STATE_HOME/dotleaf/
Where each document was left, and its marks.
.TP
.I $XDG_CACHE_HOME/dotleaf/
The words that OCR has found.
.SH EXIT STATUS
0 on success, 1 if a file cannot be used, and 2 for a wrong command line.
.B search
follows grep.
"""


def manual() -> str:
    parser = build_parser()
    lines = [
        f'.TH DOTLEAF 1 "" "dotleaf {VERSION}"',
        ".nh\n.ad l",
        ".SH NAME",
        f"dotleaf \\- {_plain(str(parser.description).splitlines()[0])}",
        ".SH SYNOPSIS",
        r"\fBdotleaf\fR [\fICOMMAND\fR] [\fIOPTION\fR...] \fIFILE\fR...",
        ".SH COMMANDS",
    ]
    shown: dict[tuple[str, ...], str] = {}
    for name, command in command_parsers(parser).items():
        lines += [f".SS {name}", _plain(f"{COMMANDS[name].capitalize()}. {command.epilog or ''}")]
        examples = (_plain(f"dotleaf {name} {each}") for each in EXAMPLES[name])
        lines += [".PP\n.RS\n.nf", *examples, ".fi\n.RE"]
        for group in command._action_groups:
            entries = tuple(_entries(group))
            if (
                entries
                and shown.setdefault(entries, name) != name
                and group.title != "positional arguments"
            ):
                lines += [".PP", f"Takes the {group.title} options of \\fB{shown[entries]}\\fR."]
            elif entries:
                titled = group.title not in ("options", "positional arguments")
                lines += [".PP", f"The {group.title} options:"] * titled + [*entries]
    return "\n".join([*lines, _ENDING])


def _entries(group: argparse._ArgumentGroup) -> Iterator[str]:
    for action in group._group_actions:
        if action.help == argparse.SUPPRESS or action.dest == "help":
            continue
        value = "|".join(map(str, action.choices or ()))
        value = "" if action.nargs == 0 else str(action.metavar or value or action.dest.upper())
        flags = ", ".join(f"\\fB{_plain(flag)}\\fR" for flag in action.option_strings)
        head = " ".join(filter(None, [flags, value and f"\\fI{_plain(value)}\\fR"]))
        yield f".TP\n{head}\n\\&{_plain((action.help or '').replace('%%', '%'))}"


def _plain(text: str | None) -> str:
    return (
        " ".join((text or "").split())
        .replace("\\", r"\e")
        .replace("-", r"\-")
        .replace("×", r"\(mu")
    )
