"""Tendons and pressure tests go on taking in data after a record of them is signed."""

from monitor import Connection
from monitor.containment import pressure_tests
from monitor.prestress import records
from monitor.quality.records import SignedRecord


def changed_since_signing(connection: Connection, record: SignedRecord) -> bool:
    if record.kind == pressure_tests.KIND:
        return pressure_tests.detail(connection, record.subject).changed_since_signing
    part = next((part for part in records.TITLES if records.kind_of(part) == record.kind), None)
    return part is not None and records.detail(connection, record.subject).parts[part].changed_since_signing
