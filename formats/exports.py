"""Public names imported on first use, so that a command loads only what it needs."""

import sys
from collections.abc import Callable
from importlib import import_module


def on_first_use(package: str, modules: dict[str, str]) -> Callable[[str], object]:
    """A package's `__getattr__`. `modules` gives, for each name, the module that defines it."""
    namespace = vars(sys.modules[package])
    namespace["__dir__"] = lambda: sorted({*namespace, *modules})

    def find(name: str) -> object:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        namespace[name] = getattr(import_module(modules[name], package), name)
        return namespace[name]

    return find
