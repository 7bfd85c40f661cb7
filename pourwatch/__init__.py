"""Pourwatch: monitoring of mass concrete pours, prestressing and acceptance.

The names in ``__all__`` are the public Python interface. They load on first use, so that commands start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pourwatch._public import Assessment, InputError, Pour, check, load_pour, read_readings

__version__ = "1.0.0"
__all__ = ["Assessment", "InputError", "Pour", "check", "load_pour", "read_readings"]


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(import_module("pourwatch._public"), name)
    raise AttributeError(f"module 'pourwatch' has no attribute {name!r}")
