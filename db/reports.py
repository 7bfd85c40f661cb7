"""Who signs a project's reports, and when daily summaries are due."""

from datetime import datetime
from typing import Annotated, NamedTuple

from pydantic import Field

from common.inputs import Input, Name, Timezone
from db.connection import Connection, Jsonb
from db.queries import stored


class Signers(Input):
    """Printed beside the places to sign by hand."""

    prepared_by: Name = ""
    checked_by: Name = Field(default="", description="The contractor's technical lead")
    approved_by: Name = Field(default="", description="The supervising engineer")


class Schedule(Input):
    at: Annotated[str, Field(pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]$", description="Local time, as 07:30")]
    timezone: Timezone
    attach: bool = Field(default=True, description="Add the summary as a PDF, where the service takes files")


class Scheduled(NamedTuple):
    schedule: Schedule
    settled_at: datetime


def signers(connection: Connection, project_id: str | None) -> Signers:
    row = connection.execute("SELECT definition FROM report_signers WHERE project_id = %s", [project_id]).fetchone()
    return Signers(**row["definition"]) if row else Signers()


def set_signers(connection: Connection, project_id: str, names: Signers) -> None:
    connection.execute(
        """INSERT INTO report_signers VALUES (%s, %s)
           ON CONFLICT (project_id) DO UPDATE SET definition = excluded.definition""",
        [project_id, stored(names)],
    )


def schedules(connection: Connection) -> dict[int, Scheduled]:
    """By channel, for the channels that have not been removed."""
    rows = connection.execute(
        "SELECT s.* FROM daily_summaries s JOIN channels c ON c.id = channel_id WHERE removed_at IS NULL ORDER BY c.id"
    )
    return {row["channel_id"]: Scheduled(Schedule(**row["definition"]), row["settled_at"]) for row in rows}


def set_schedule(connection: Connection, channel_id: int, schedule: Schedule, now: datetime) -> None:
    connection.execute(
        """INSERT INTO daily_summaries VALUES (%s, %s, %s)
           ON CONFLICT (channel_id) DO UPDATE SET definition = excluded.definition, settled_at = excluded.settled_at""",
        [channel_id, Jsonb(schedule.model_dump()), now],
    )


def remove_schedule(connection: Connection, channel_id: int) -> None:
    connection.execute("DELETE FROM daily_summaries WHERE channel_id = %s", [channel_id])


def settle(connection: Connection, channel_id: int, was: datetime, now: datetime) -> bool:
    """Claim a summary that is due. False if another process has, or the schedule has changed meanwhile."""
    claimed = connection.execute(
        "UPDATE daily_summaries SET settled_at = %s WHERE channel_id = %s AND settled_at = %s", [now, channel_id, was]
    )
    return claimed.rowcount == 1


def read_one_moment(connection: Connection) -> None:
    """Let every query of the transaction see the data as it is now. This must be its first statement."""
    connection.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
