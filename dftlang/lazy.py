"""Lets a package offer names whose modules load only when they are needed. Most runs are too short to load all."""

import sys
from collections.abc import Callable
from importlib import import_module


def on_first_use(package: str, *homes: str) -> Callable[[str], object]:
    """A `__getattr__` for the package, which looks for each name of its `__all__` in these submodules in turn."""

    def find(name: str) -> object:
        module = sys.modules[package]
        for home in homes if name in module.__all__ else ():
            if found := getattr(import_module(f"{package}.{home}"), name, None):
                setattr(module, name, found)
                return found
        raise AttributeError(f"module '{package}' has no attribute '{name}'")

    return find
