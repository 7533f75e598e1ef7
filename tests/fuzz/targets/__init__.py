"""Each module here has one `TARGET`, known by the module's name."""

import pkgutil
from importlib import import_module

TARGETS = {
    module.name: import_module(f".{module.name}", __name__).TARGET
    for module in pkgutil.iter_modules(__path__)
}
