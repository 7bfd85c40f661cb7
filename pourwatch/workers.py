"""Urgent work for the ``evaluate`` role. It is listed apart from the jobs, whose libraries that role can do without."""

from collections.abc import Callable

from ingest import routing
from monitor import Connection
from monitor.prestress.following import follow_changes
from monitor.temperature.evaluating import evaluate_next

Worker = Callable[[Connection], bool]
"""Runs in a thread of its own: it claims one item with a row lock, does it, and returns whether there was one. It is
called again at once if so, and otherwise after a tenth of a second."""

# Pours twice, so that one with a long backlog does not hold up the others.
WORKERS: list[Worker] = [evaluate_next, evaluate_next, routing.replay, follow_changes]
