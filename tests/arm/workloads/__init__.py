"""What runs while kernel calls are recorded: the `run(folder)` of every module here."""

import pkgutil
from importlib import import_module


def run(folder):
    for module in pkgutil.iter_modules(__path__):
        (folder / module.name).mkdir()
        import_module(f".{module.name}", __name__).run(folder / module.name)
