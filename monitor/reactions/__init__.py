"""How other subjects take part in a pour's life. A module here may define either of these:

``pour_changed(connection, actor, pour, event)``
    Called in the same transaction after a pour is created or changed (``event`` is None) or an event is logged.
``release_findings(connection, pour, what) -> list[Finding]``
    Further conditions for taking off the ``"cover"`` or the ``"forms"``.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from common import plugins


@cache
def named(name: str) -> list[Callable[..., Any]]:
    return [getattr(module, name) for module in plugins.modules(__name__) if hasattr(module, name)]
