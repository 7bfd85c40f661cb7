"""Packages that hold one module per subject (commands, routes, pages, jobs) are read whole."""

import importlib
import pkgutil
from types import ModuleType


def modules(package: str) -> list[ModuleType]:
    """Import a package's public modules, in order of name."""
    found = pkgutil.iter_modules(importlib.import_module(package).__path__)
    return [importlib.import_module(f"{package}.{each.name}") for each in found if not each.name.startswith("_")]
