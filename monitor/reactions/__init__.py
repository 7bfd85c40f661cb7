"""How other subjects take part in the life of a pour or a record. A module here may define any of these:

``pour_changed(connection, actor, pour, event)``
    Called in the same transaction after a pour is created or changed (``event`` is None) or an event is logged.
``release_findings(connection, pour, what) -> list[Finding]``
    Further conditions for taking off the ``"cover"`` or the ``"forms"``.
``changed_since_signing(connection, record) -> bool``
    Whether a signed record no longer says what the data say, in which case nobody can accept it.
``record_withdrawn(connection, actor, record)``
    Called in the same transaction after a signed record is withdrawn.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from common import plugins


@cache
def named(name: str) -> list[Callable[..., Any]]:
    return [getattr(module, name) for module in plugins.modules(__name__) if hasattr(module, name)]
