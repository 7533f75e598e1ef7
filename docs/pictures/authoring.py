"""Draws authoring.png by running the example in authoring.md."""

import contextlib
import re
import tempfile
from pathlib import Path

from PIL import Image

from dotleaf.render import render

HERE = Path(__file__).resolve().parent

example = re.search(r"```python\n(.*?)```", (HERE.parent / "authoring.md").read_text("utf-8"), re.S)
names = {}
with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    exec(example[1], names)
Image.fromarray(render(names["sign"].page())).quantize(64).save(HERE / "authoring.png")
