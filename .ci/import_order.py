"""Fails if an import runs against viewer -> render -> formats, or if imports form a circle.

A circle may be of modules, or of sibling folders. Imports inside functions count.
Those made only for type checking count for the direction alone.
"""

import ast
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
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


def circles(graph: dict[str, set[str]]) -> Iterator[list[str]]:
    while True:
        try:
            return TopologicalSorter(graph).prepare()
        except CycleError as error:
            circle = error.args[1][::-1]
            yield circle
            graph[circle[0]].remove(circle[1])


def siblings(importer: str, imported: str) -> tuple[str, str] | None:
    """The two folders, within one folder, that hold two modules."""
    one, other = MODULES[importer].parent.parts, MODULES[imported].parent.parts
    for depth in range(1, min(len(one), len(other)) + 1):
        if one[:depth] != other[:depth]:
            return "/".join(one[:depth]), "/".join(other[:depth])
    return None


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
folders, examples = {}, {}
for name, imported in graph.items():
    for module in sorted(imported):
        if pair := siblings(name, module):
            folders.setdefault(pair[0], set()).add(pair[1])
            examples.setdefault(pair, f"{MODULES[name]} imports {MODULES[module]}")
for circle in circles(graph):
    faults.append("a circle of imports: " + " -> ".join(circle).replace("dotleaf.", ""))
for circle in circles(folders):
    faults.append("a circle of folders: " + "; ".join(map(examples.get, pairwise(circle))))
sys.exit("\n".join(faults) or 0)
