"""Pictures back from escape codes: by libsixel, by pyte, and from the protocols' specifications."""

import base64
import io
import re

import numpy as np
import pyte
from PIL import Image

from tests.environment import tool

SIXEL = re.compile(rb"\x1bP[\d;]*q[^\x1b]*\x1b\\")
KITTY = re.compile(rb"\x1b_G([^;\x1b]*);?([^\x1b]*)\x1b\\")
ITERM2 = re.compile(rb"\x1b\]1337;File=([^:]*):([^\a]*)\a")
_STRINGS = re.compile(rb"\x1b[P_][^\x1b]*\x1b\\|\x1b\][^\a]*\a|\x1b\[[>?][\d;]*[qS]")


def rgb(pixels):
    return (np.dstack([pixels] * 3) if pixels.ndim == 2 else pixels).astype(int)


def _picture(data):
    return np.asarray(Image.open(io.BytesIO(data)).convert("RGB")).astype(int)


def sixel_images(codes):
    return [_picture(tool("sixel2png", input=image)) for image in SIXEL.findall(codes)]


def kitty_commands(codes):
    """Each command's keys and its picture, if it has one, with chunks joined."""
    commands, first, data = [], None, b""
    for keys, payload in KITTY.findall(codes):
        keys = dict(pair.split("=") for pair in keys.decode().split(","))
        assert len(payload) <= 4096
        first, data = first or keys, data + payload
        if keys.get("m") == "1":
            assert len(payload) % 4 == 0
            continue
        png = base64.b64decode(data, validate=True)
        commands.append((first, _picture(png) if first.get("f") == "100" else None))
        first, data = None, b""
    return commands


def iterm2_images(codes):
    images = []
    for keys, payload in ITERM2.findall(codes):
        keys = dict(pair.split("=") for pair in keys.decode().split(";"))
        png = base64.b64decode(payload, validate=True)
        assert (keys["inline"], int(keys["size"])) == ("1", len(png))
        images.append((keys, _picture(png)))
    return images


def text_screen(codes, columns, rows):
    screen = pyte.Screen(columns, rows)
    pyte.ByteStream(screen).feed(_STRINGS.sub(b"", codes).replace(b"\n", b"\r\n"))
    return screen


def character_pixels(screen, columns, rows, cell):
    """What half blocks (a cell of 1 by 2) or braille (2 by 4) show, in 256 colours or more."""
    # Unicode numbers braille dots down the left, down the right, then along the bottom.
    bits = np.array([[0, 3], [1, 4], [2, 5], [6, 7]])
    pixels = np.zeros((rows, cell[1], columns, cell[0], 3), int)
    for y, x in np.ndindex(rows, columns):
        character = screen.buffer[y][x]
        pixels[y, :, x] = list(bytes.fromhex(character.bg))
        if character.data != " ":
            inked = [0] if character.data == "▀" else (ord(character.data) - 0x2800) >> bits & 1 > 0
            pixels[y, :, x][inked] = list(bytes.fromhex(character.fg))
    return pixels.reshape(rows * cell[1], columns * cell[0], 3)
