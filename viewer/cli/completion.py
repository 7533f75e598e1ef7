"""`dotleaf completion`: a script for bash, zsh or fish.

Every new shell asks for it, so it is made ahead from the argument parser, by `make manual`.
"""

import argparse
import os


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = 'To use it in bash or zsh: eval "$(dotleaf completion bash)".'
    parser.add_argument(
        "shell", choices=("bash", "zsh", "fish"), help="the shell that will read it"
    )


def run(arguments: argparse.Namespace) -> int:
    # pathlib takes a tenth of this command's time to load.
    path = os.path.join(os.path.dirname(__file__), "completions", f"dotleaf.{arguments.shell}")  # noqa: PTH118, PTH120
    with open(path, encoding="utf-8") as script:  # noqa: PTH123
        print(script.read(), end="")
    return 0
