"""The core that every home shares. Imports point one way: api → usecases → rules.

This file also lets a released name go on working after it has moved. Each package's `_released.py` says where to. That
module is imported only when a name is not found, so it costs nothing until then.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

_packages = {__name__}


def keep_released_names(package: str) -> None:
    """For another package that has a `_released.py`."""
    _packages.add(package)


def _released_in(module: str) -> ModuleType:
    return import_module(f"{module.partition('.')[0]}._released")


def _missing(module: str, name: str) -> object:
    if name.startswith("_"):
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return _released_in(module).TABLE.find(module, name)


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        # A package is asked for each submodule before that is imported, so only one that has names of its own looks.
        if not hasattr(module, "__path__") or hasattr(module, "__all__"):
            vars(module)["__getattr__"] = partial(_missing, module.__name__)


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, within = name.partition(".")
        if package not in _packages or within in ("", "_released"):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:  # an old package's folder can linger, with only bytecode in it
            spec = _released_in(name).TABLE.spec_of(name)
        elif type(spec.loader) is SourceFileLoader:
            spec.loader = _Loader(name, spec.origin)
        return spec


sys.meta_path.insert(0, _Finder())
