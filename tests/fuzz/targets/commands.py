"""The coding of graphic commands."""

import numpy as np

from dotleaf.formats import (
    DrawingPage,
)
from dotleaf.formats.drawing.coding.plain import decode_commands, encode_commands
from dotleaf.formats.pages.vector import commands as model
from tests.fuzz.target import LIMITS, Target, show
from tests.strategies import picture


def command_lists():
    path = np.array([[3, 4, 0], [60.5, 9, 0.4], [50, 44.25, -1.5], [8, 30, 0]], float)
    dots = model.DotGlyph("漢", picture("bilevel", 24, 24).astype(np.uint8), 24, 0, -22, 1.0)
    outline = model.OutlineGlyph("a", (path / 70, path / 140), 0.9)
    singles = [
        model.Point(5, 6, 3, (200, 0, 0)),
        model.Stroke(path),
        model.Stroke(path, 5.5, (0, 90, 0), closed=True, cap="square", join="miter"),
        model.Stroke(path * [1.01, 0.7, 1], 3, cap="butt", join="bevel"),
        model.Circle(30, 30, 22.1, 2),
        model.Region((path, path * [0.5, 0.5, 1]), (128, 128, 128), "nonzero"),
        model.Text(4, 30, 14, (dots, outline, dots), (0, 1, 2.1), angle=12),
    ]
    return [singles, *([command] for command in singles)]


def read_commands(data):
    commands = decode_commands(data, LIMITS, "fuzz", (64, 48))
    show(DrawingPage(64, 48, commands))
    return tuple(sorted({type(command).__name__ for command in commands})), len(commands) // 8


TARGET = Target(lambda: list(map(encode_commands, command_lists())), read_commands)
