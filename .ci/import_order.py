"""Fails if an import runs against viewer -> render -> formats, or if imports form a circle.

Imports inside functions count. Those made only for type checking count for the direction alone.
"""

import ast
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

LAYERS = ["formats", "render", "viewer"]
MODULES = {
    ".".join(["dotleaf", *path.with_suffix("").parts]).removesuffix(".__init__"): path
    for layer in LAYERS
    for path in sorted(Path(layer).rglob("*.py"))
}


def imports(
    node: ast.AST, package: list[str], runs: bool = True
) -> Iterator[tuple[int, str, bool]]:
    """The line and module of each import, and whether it is ever executed."""
    if isinstance(node, ast.Import):
        yield from ((node.lineno, alias.name, runs) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        base = package[: len(package) + 1 - node.level] if node.level else []
        module = ".".join([*base, *filter(None, [node.module])])
        for name in (f"{module}.{alias.name}" for alias in node.names):
            yield node.lineno, name if name in MODULES else module, runs
    for child in ast.iter_child_nodes(node):
        for_types = isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
        yield from imports(child, package, runs and not (for_types and child in node.body))


faults, graph = [], {}
for name, path in MODULES.items():
    found = list(imports(ast.parse(path.read_bytes()), ["dotleaf", *path.parent.parts]))
    above = [["dotleaf", layer] for layer in LAYERS[LAYERS.index(path.parts[0]) + 1 :]]
    faults += (
        f"{path}:{line}: {path.parts[0]} may not import {module}"
        for line, module, _ in found
        if module.split(".")[:2] in above
    )
    graph[name] = {module for _, module, runs in found if runs and module in MODULES} - {name}
while True:
    try:
        TopologicalSorter(graph).prepare()
        break
    except CycleError as error:
        circle = error.args[1][::-1]
        faults.append("a circle of imports: " + " -> ".join(circle).replace("dotleaf.", ""))
        graph[circle[0]].remove(circle[1])
sys.exit("\n".join(faults) or 0)
