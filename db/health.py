"""What the health check, the metrics and the ingest processes ask about the service itself."""

from db.connection import Connection, Row, one
from db.queries import try_lock


def counts(connection: Connection) -> Row:
    return one(
        connection.execute(
            """SELECT (SELECT count(*) FROM quarantine) AS quarantined,
                      (SELECT count(*) FROM alerts WHERE end_at IS NULL AND withdrawn_at IS NULL) AS open_alerts,
                      pg_database_size(current_database()) AS database_bytes"""
        )
    )


def claim_dead_ingest(connection: Connection, asker: str, silent_s: float) -> str | None:
    """The client id of a silent ingest process in the asker's share group, held until the transaction ends.

    The asker must be subscribed, so that the share group is never left without a member.
    """
    rows = connection.execute(
        """SELECT other.instance FROM heartbeats other, heartbeats own
           WHERE own.role = 'ingest' AND own.instance = %s AND own.ready
             AND other.role = 'ingest' AND other.detail->>'share_group' = own.detail->>'share_group'
             AND other.seen_at < own.seen_at - make_interval(secs => %s)""",
        [asker, silent_s],
    ).fetchall()
    return next((row["instance"] for row in rows if try_lock(connection, f"ingest:{row['instance']}")), None)


def forget_ingest(connection: Connection, client_id: str, silent_s: float) -> None:
    """Unless it has come back meanwhile."""
    connection.execute(
        """DELETE FROM heartbeats
           WHERE role = 'ingest' AND instance = %s AND seen_at < now() - make_interval(secs => %s)""",
        [client_id, silent_s],
    )
