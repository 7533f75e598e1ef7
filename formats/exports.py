"""Public names imported on first use, so that showing a page loads only what it needs."""

from collections.abc import Callable
from importlib import import_module


def on_first_use(package: str, modules: dict[str, str]) -> Callable[[str], object]:
    """A module's `__getattr__`. `modules` gives, for each name, the module that defines it."""

    def find(name: str) -> object:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(modules[name], package), name)

    return find
