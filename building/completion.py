"""Completion scripts for bash, zsh and fish, from the argument parser.

`shtab` knows no default subcommand, so its scripts would not complete `dotleaf FILE --option`.
"""

import argparse
from collections.abc import Iterator
from shlex import quote
from typing import NamedTuple

from dotleaf.viewer.cli.parser import COMMANDS, build_parser, command_parsers

_FILE_METAVARS = {"FILE", "OUT", "PATH", "FOLDER", "DEVICE"}


class _Option(NamedTuple):
    flags: tuple[str, ...]  # none for the command's own arguments
    help: str
    takes_value: bool
    choices: tuple[str, ...]
    takes_file: bool


Commands = dict[str, list[_Option]]


def script(shell: str) -> str:
    parsers = command_parsers(build_parser())
    commands = {name: _options(parser) for name, parser in parsers.items()}
    return "".join(f"{line}\n" for line in SHELLS[shell](commands))


def _options(parser: argparse.ArgumentParser) -> list[_Option]:
    return [
        _Option(
            tuple(action.option_strings),
            " ".join((action.help or "").replace("%%", "%").split()),
            action.nargs not in (0, "?"),
            tuple(map(str, action.choices or ())),
            not action.choices and (not action.option_strings or action.metavar in _FILE_METAVARS),
        )
        for action in parser._actions
        if action.help != argparse.SUPPRESS
    ]


def _bash(commands: Commands) -> Iterator[str]:
    yield f"""_dotleaf() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} before=${{COMP_WORDS[COMP_CWORD-1]}}
  local command=view flags= words= files=1 name
  [[ $before == = ]] && before=${{COMP_WORDS[COMP_CWORD-2]}}
  [[ $word == = ]] && word=
  if ((COMP_CWORD == 1)); then
    words={quote(" ".join(commands))} flags=--version
  else
    case ${{COMP_WORDS[1]}} in {"|".join(commands)}) command=${{COMP_WORDS[1]}} ;; esac
  fi
  case $command in"""
    for name, options in commands.items():
        flags = " ".join(flag for option in options for flag in option.flags)
        yield f"    {name})\n      flags+={quote(' ' + flags)}\n      case $before in"
        for option in sorted(options, key=lambda option: not option.flags):
            if option.takes_value and (option.flags or option.choices):
                answer = f"words={quote(' '.join(option.choices))} files={int(option.takes_file)}"
                yield f"        {'|'.join(option.flags) or '*'}) {answer} ;;"
        yield "      esac ;;"
    yield """  esac
  [[ $word == -* ]] && words=$flags files=0
  COMPREPLY=($(compgen -W "$words" -- "$word"))
  if ((files)); then
    compopt -o filenames -o default 2>/dev/null
    while IFS= read -r name; do COMPREPLY+=("$name"); done < <(compgen -f -- "$word")
  fi
}
complete -F _dotleaf dotleaf"""


def _zsh(commands: Commands) -> Iterator[str]:
    summaries = " ".join(quote(f"{name}:{COMMANDS[name]}") for name in commands)
    yield f"""#compdef dotleaf
_dotleaf() {{
  local command=view
  local -a summaries=({summaries})
  if ((CURRENT == 2)); then
    _describe command summaries
  elif [[ $words[2] == ({"|".join(commands)}) ]]; then
    command=$words[2]
    shift words
    ((CURRENT--))
  fi
  case $command in"""
    for name, options in commands.items():
        specifications = (quote(text) for option in options for text in _zsh_specifications(option))
        yield f"    {name}) _arguments \\\n      " + " \\\n      ".join(specifications) + " ;;"
    yield """  esac
}
if [[ $funcstack[1] == _dotleaf ]]; then _dotleaf "$@"; else compdef _dotleaf dotleaf; fi"""


def _zsh_specifications(option: _Option) -> list[str]:
    action = "_files" if option.takes_file else f"({' '.join(option.choices)})"
    if not option.flags:
        return [f"{'*' if option.takes_file else ''}:argument:{action}"]
    help = "".join("\\" + each if each in "\\[]:" else each for each in option.help)
    value = f":value:{action if action != '()' else ' '}" if option.takes_value else ""
    return [f"*{flag}[{help}]{value}" for flag in option.flags]


def _fish(commands: Commands) -> Iterator[str]:
    def quoted(text: str) -> str:
        return "'" + text.replace("\\", "\\\\").replace("'", "\\'") + "'"

    yield f"""function __dotleaf_runs
    set -l words (commandline -opc)
    contains -- "$words[2]" {" ".join(commands)}; or set words dotleaf view
    test $words[2] = $argv[1]
end"""
    first = "complete -c dotleaf -n 'test (count (commandline -opc)) = 1'"
    yield f"{first} -l version -d 'print the version'"
    for name, options in commands.items():
        yield f"{first} -a {name} -d {quoted(COMMANDS[name])}"
        for option in options:
            if option.flags or option.choices:
                parts = [f"complete -c dotleaf -n '__dotleaf_runs {name}'"]
                parts += (f"-{'l' if f[1] == '-' else 's'} {f.lstrip('-')}" for f in option.flags)
                if option.takes_value:
                    parts.append("-rF" if option.takes_file else "-x" if option.flags else "-f")
                if option.choices:
                    parts.append(f"-a {quoted(' '.join(option.choices))}")
                yield " ".join([*parts, f"-d {quoted(option.help)}"])


SHELLS = {"bash": _bash, "zsh": _zsh, "fish": _fish}
