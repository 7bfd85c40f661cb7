"""What the pages of tendons and pressure tests share."""

import re
from collections.abc import Iterator
from typing import Any

from werkzeug.datastructures import MultiDict

from common.text import N_, Text, _
from dashboard.kit import Form, Request, fields, ui
from dashboard.kit.forms import FieldError
from monitor import ALL, projects
from monitor.quality.records import Dossier
from qa.prestress.rules import Verdict
from qa.prestress.tables import Cells
from standards import Finding, Status

_VERDICTS: dict[Verdict, tuple[ui.Tone, str]] = {
    "ok": ("good", N_("All checks hold")),
    "breach": ("bad", N_("A check fails")),
    "incomplete": ("unknown", N_("Not complete yet")),
}


def verdict_badge(verdict: Verdict) -> ui.Content:
    tone, words = _VERDICTS[verdict]
    return ui.badge(tone, _(words))


def figures_table(cells: Cells) -> ui.Content:
    return ui.box("tendon-table", ui.table(*cells, cards=False))


def worst_first(findings: list[Finding], conditions: bool = False) -> ui.Content:
    """What holds is folded away behind what does not, so that a phone shows what needs doing."""
    held = [each for each in findings if each.status is Status.WITHIN]
    rest = sorted((each for each in findings if each not in held), key=lambda each: each.status is Status.UNKNOWN)
    return [
        bool(rest) and ui.findings(rest, conditions=conditions),
        bool(held)
        and ui.fold(
            _("Checks that hold: {count}", count=len(held)), ui.findings(held, conditions=conditions), opened=not rest
        ),
    ]


def project_field(request: Request, value: str | None = None) -> ui.Content:
    found = {each.id: each.title for each in projects.listed(request.connection, ALL).items}
    return fields.choice("project", _("Project"), found | {"": "—"}, value)


def follows(dossier: Dossier) -> tuple[dict[str, object], ui.Content]:
    """What a signing form posts, and asks, when it replaces a record."""
    if dossier.current is None:
        return {}, None
    return {"follows": dossier.current.id}, fields.text("reason", _("Reason"), required=True, wide=True)


def followed(posted: Form) -> dict[str, Any]:
    return {"follows": posted.whole("follows"), "reason": posted.text("reason")} if "follows" in posted else {}


def changed_notice(changed: bool) -> ui.Content:
    return changed and ui.notice(
        "warn", _("The data have changed since the record was signed. Check it and sign again.")
    )


def number_rows(posted: Form, name: str, least: int, most: int) -> Iterator[list[float]]:
    """The lines of a text area, each of a few numbers with spaces, tabs or semicolons between them."""
    for number, line in enumerate(posted.text(name).splitlines(), 1):
        if not (cells := [cell for cell in re.split(r"[\s;；，]+|,\s", line) if cell]):
            continue
        if not least <= len(cells) <= most:
            raise FieldError(
                Text("Line {line} needs {count} numbers with spaces between them", line=number, count=most), name
            )
        yield [Form(MultiDict({name: cell}), MultiDict()).number(name) or 0.0 for cell in cells]
