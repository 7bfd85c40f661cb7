"""All that the pass remembers, and its stored form."""

from dataclasses import dataclass, field
from typing import Any

import orjson

from thermal.watch.episodes import Episode, Track
from thermal.watch.screening import Fault, Probe
from thermal.watch.traces import Bucket

VERSION = 1
"""Raise it when the state's fields or the rules change: older checkpoints are then ignored and worked out again."""


@dataclass(slots=True)
class State:
    time_s: float | None = None  # every reading up to here has been taken
    first_s: float | None = None
    peak_c: float | None = None
    peak_s: float | None = None
    probes: dict[str, Probe] = field(default_factory=dict)
    tracks: dict[str, dict[str, Track]] = field(default_factory=dict)  # by station and rule
    bucket: Bucket = field(default_factory=dict)

    def dump(self) -> bytes:
        return orjson.dumps(self)

    @classmethod
    def load(cls, stored: bytes) -> "State":
        state = cls(**orjson.loads(stored))
        probes: dict[str, Any] = state.probes
        for sensor, fields in probes.items():
            probes[sensor] = Probe(**fields | {"fault": fields["fault"] and Fault(**fields["fault"])})
        for station in state.tracks.values():
            tracks: dict[str, Any] = station
            for rule, fields in tracks.items():
                tracks[rule] = Track(**fields | {"open": fields["open"] and Episode(**fields["open"])})
        return state
