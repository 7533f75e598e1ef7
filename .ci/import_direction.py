"""Fails if an import runs against viewer -> render -> formats."""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

LAYERS = ["formats", "render", "viewer"]


def imported_modules(path: Path) -> Iterator[tuple[int, str]]:
    package = ["dotleaf", *path.parent.parts]
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            module = ".".join([*base, *filter(None, [node.module])])
            yield from ((node.lineno, f"{module}.{alias.name}") for alias in node.names)


faults = [
    f"{path}:{line}: {layer} may not import {module}"
    for rank, layer in enumerate(LAYERS)
    for path in sorted(Path(layer).rglob("*.py"))
    for line, module in imported_modules(path)
    if module.split(".")[:2] in [["dotleaf", above] for above in LAYERS[rank + 1 :]]
]
sys.exit("\n".join(faults) or 0)
