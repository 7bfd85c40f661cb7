"""Silent jacks, pressure tests, and the deadlines of both."""

from monitor.containment import pressure_tests
from monitor.prestress import following, tendons
from pourwatch.jobs import Job, in_transaction

JOBS = [
    Job("jack_silence", 2, in_transaction(following.watch_silence)),
    Job("tendon_deadlines", 300, tendons.watch_deadlines),
    Job("pressure_tests", 2, in_transaction(pressure_tests.evaluate_next)),
    Job("next_pressure_tests", 3600, in_transaction(pressure_tests.watch_next_tests)),
]
