"""The manual's links lead somewhere, and its commands are ones that the parser takes."""

import re
import shlex

import pytest

from dotleaf.viewer.cli.parser import COMMANDS, EXAMPLES, build_parser
from tests.environment import ROOT, dotleaf

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#\s]*)(?:#([^)]+))?\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (name, anchor)


def test_commands():
    blocks = (re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL) for page in PAGES)
    script = "".join(each for found in blocks for each in found).replace("\\\n", " ")
    parser, lines = build_parser(), re.findall(r"^dotleaf ([^|>&;\n]*)", script, re.MULTILINE)
    assert len(lines) > 50
    for words in (shlex.split(line, comments=True) for line in lines if "--panel list" not in line):
        parser.parse_args(words if words[0] in COMMANDS else ["view", *words])


@pytest.mark.parametrize("command", COMMANDS)
def test_help_opens_with_examples_that_the_parser_takes(command):
    shown = dotleaf(command, "--help", text=True).stdout.splitlines()[:8]
    assert sum(line.startswith(f"  dotleaf {command} ") for line in shown) in (2, 3)
    for example in EXAMPLES[command]:
        build_parser([command]).parse_args([command, *shlex.split(example.partition(">")[0])])
