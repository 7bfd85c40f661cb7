"""How far each probe can move before an alert might open. It orders the evaluator's queue, and decides nothing."""

from math import inf

from thermal.watch.sweep import Sweep

MOST_C = 2.0
"""A larger step is worth a prompt look whatever the limits are."""


def calm_bands(sweep: Sweep) -> dict[str, tuple[float, float]]:
    """Each probe gets half the room that its stations have, since a differential moves with two of them."""
    slack_c: dict[str, float] = {}
    for station, screens in sweep.stations.items():
        tracks = sweep.state.tracks[station]
        room_c = min((gauge.room(tracks[rule]) for rule, gauge in sweep.gauges.items()), default=inf)
        for screen in screens + sweep.air[station]:
            slack_c[screen.id] = min(room_c / 2, slack_c.get(screen.id, MOST_C))
    return {
        sensor: (round(probe.value_c - slack, 3), round(probe.value_c + slack, 3))
        for sensor, slack in slack_c.items()
        if (probe := sweep.state.probes[sensor]).time_s is not None
    }
