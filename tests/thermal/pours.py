"""The example raft, with changes."""

import tomllib

from common.inputs import validate
from tests.support import EXAMPLES
from thermal.pour import Pour


def raft(replace=None, **changes):
    """Each keyword updates a table, and a value of None removes its key. ``replace`` swaps whole tables."""
    data = tomllib.loads((EXAMPLES / "raft.toml").read_text()) | (replace or {})
    for table, values in changes.items():
        data[table] = {key: value for key, value in (data.get(table, {}) | values).items() if value is not None}
    return validate(Pour, data)
