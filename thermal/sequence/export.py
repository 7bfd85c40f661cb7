"""A plan for a spreadsheet and for a calendar."""

import csv
import datetime as dt
import io

from common.text import _
from thermal.sequence import tables
from thermal.sequence.plan import Plan
from thermal.sequence.pours import pour_id

COLUMNS = (
    "date", "end_date", "element", "role", "x0_m", "x1_m", "y0_m", "y1_m", "thickness_m", "volume_m3", "grade",
    "placing_temp_c",
)  # fmt: skip


def to_csv(plan: Plan) -> bytes:
    """With a byte-order mark, by which Excel knows UTF-8. Ids start with a letter or digit, so none is a formula."""
    near, text = plan.neighbours(), io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["block", "pour", *COLUMNS, "neighbours"])
    for block in tables.in_order(plan):
        values = [getattr(block, column) for column in COLUMNS]
        writer.writerow([block.id, pour_id(plan.id, block.id), *values, " ".join(near[block.id])])
    return text.getvalue().encode("utf-8-sig")


def to_icalendar(plan: Plan, made_at: dt.datetime, revision: int = 0) -> bytes:
    """One all-day event a block. A later revision has the same UIDs, so importing it moves the events."""
    from icalendar import Calendar, Event

    calendar, near, title = Calendar(), plan.neighbours(), plan.name or plan.id
    calendar.add("version", "2.0")
    calendar.add("prodid", "-//Pourwatch//Placement plan//EN")
    calendar.add("x-wr-calname", " ".join(title.split()))
    for block in tables.in_order(plan):
        if not (block.date and block.end_date):
            continue
        x, y = tables.extent(block)
        lines = [tables.role(block), f"x {x} m, y {y} m", tables.remarks(block)]
        lines.append(_("Neighbours: {blocks}", blocks=near[block.id]) if near[block.id] else "")
        event = Event()
        event.add("uid", f"{pour_id(plan.id, block.id)}@pourwatch")
        event.add("dtstamp", made_at.astimezone(dt.UTC))
        event.add("sequence", revision)
        event.add("dtstart", block.date)
        event.add("dtend", block.end_date + dt.timedelta(1))
        event.add(
            "summary", _("Pour {name} {block}, {volume:.0f} m³", name=title, block=block.id, volume=block.volume_m3)
        )
        event.add("description", "\n".join(line for line in lines if line))
        calendar.add_component(event)
    return calendar.to_ical()
