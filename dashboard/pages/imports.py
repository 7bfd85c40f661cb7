"""Uploading a logger's file, matching its columns, and following or withdrawing the import."""

from dash import html

from common.errors import InputError
from common.inputs import validate
from common.problems import Rejected
from common.text import N_, Degrees, Text, _, using
from dashboard.kit import Done, Form, Request, action, button, fields, form, live, page, region, ui
from monitor import Paging, imports, pours
from monitor.actors import Role
from monitor.imports import Column, Import, Outcome, ReadOptions
from thermal.pour import Pour

_STATES: dict[str, tuple[ui.Tone, str]] = {
    "draft": ("plain", N_("Not imported yet")),
    "queued": ("info", N_("Importing")),
    "done": ("good", N_("Imported")),
    "repeat": ("plain", N_("Already imported")),
    "failed": ("bad", N_("Not readable")),
    "withdrawn": ("warn", N_("Import withdrawn")),
}
_CHOICES = {
    "date_order": (
        N_("Date order"),
        {"dmy": N_("Day, month, year"), "mdy": N_("Month, day, year"), "ymd": N_("Year, month, day")},
    ),
    "unit": (N_("Unit, where none is stated"), {"C": "°C", "F": "°F", "K": "K"}),
    "repeated_hour": (
        N_("Repeated hour"),
        {"first": N_("Before the clocks go back"), "second": N_("After the clocks go back")},
    ),
    "extra_fields": (N_("Extra fields"), {"ignore": N_("Leave them out"), "decimal-comma": N_("They are decimals")}),
    "elapsed_unit": (N_("Elapsed unit"), {"s": "s", "min": "min", "h": "h", "d": "d"}),
}
_TYPED = {
    "timezone": (N_("Timezone, where none is stated"), "Asia/Shanghai, UTC+8"),
    "start": (N_("Start of elapsed time"), "2026-07-01T08:00"),
    "time_column": (N_("Time column"), ""),
    "sheet": (N_("Worksheet"), ""),
    "encoding": (N_("Encoding"), "gb18030, cp1251"),
}
_MOST_COLUMNS = 300


def _badge(found: Import) -> ui.Content:
    tone, words = _STATES[found.state]
    return ui.badge(tone, _(words))


def _address(import_id: int) -> str:
    return ui.url("data", "imports", import_id)


def _upload(request: Request) -> ui.Content:
    placed_first = sorted(pours.sections(request.connection), key=lambda each: each.planned)
    if not (titles := {each.id: each.name or each.id for each in placed_first}):
        return ui.empty(_("Create a pour first: readings are imported into one."))
    hint = _("CSV, TSV, xlsx, xls or ods, up to {size} MB", size=imports.MAX_FILE_BYTES >> 20)
    return form(
        "import.upload",
        fields.choice("pour", _("Pour"), titles, request.query.get("pour")),
        fields.file("file", _("Logger file"), hint=hint, required=True),
        submit=_("Preview"),
        draft=False,
    )


@page("/data/imports", N_("Import"), "data", menu=0)
def imports_page(request: Request) -> ui.Content:
    found = imports.listed(request.connection, None, Paging(limit=30, offset=request.whole("offset")))
    rows = [
        [
            ui.link(each.file, _address(each.id)),
            each.pour,
            _badge(each),
            each.outcome and each.outcome.stored,
            each.created_at,
            each.created_by,
        ]
        for each in found.items
    ]
    return [
        ui.heading(_("Import"), under=_("You see what was read before anything is stored.")),
        request.can(Role.INSPECTOR) and ui.card(None, _upload(request)),
        ui.card(
            _("Files"),
            ui.table([_("File"), _("Pour"), _("State"), _("Readings stored"), _("When"), _("By")], rows),
            ui.pager(found, "/data/imports"),
        ),
    ]


@page("/data/imports/<int:import_id>", N_("Import"), "data")
def import_page(request: Request, import_id: int) -> ui.Content:
    found = imports.get(request.connection, import_id)
    pour = pours.get(request.connection, found.pour)
    original = ui.download(_("Original file"), ui.url("api", "v1", "imports", found.id, "file"))
    with using(timezone=pour.pour.timezone):
        if found.state in ("draft", "failed") and request.can(Role.INSPECTOR):
            body = _draft(found, pour)
        else:
            body = live(request, "import.result", 1 if found.state == "queued" else 30, import_id=found.id)
        under = [
            ui.link(pour.title, ui.url("pours", pour.id)),
            " · ",
            _("Times are in {zone}", zone=pour.pour.timezone),
        ]
        return [ui.heading(found.file, original, under=under), ui.nodes(body)]


def _span(column: Column) -> ui.Content:
    if column.left_out or not column.count:
        return column.left_out
    values = ", ".join(str(Degrees(each)) for each in column.first_c)
    text = Text(
        "{count} readings, {start} to {end}: {values} …",
        count=column.count,
        start=column.start,
        end=column.end,
        values=values,
    )
    highest = column.high_c is not None and Text("highest {value}", value=Degrees(column.high_c))
    return [text, " ", highest]


def _problems(title: str, count: int, problems: list[Rejected]) -> ui.Content:
    if not count:
        return None
    more = count > len(problems) and ui.muted(_("{first}–{last} of {total}", first=1, last=len(problems), total=count))
    return ui.fold(
        f"{title} ({count})", html.Ul([html.Li(str(each.text)) for each in problems]), more, opened=count <= 10
    )


def _remarks(outcome: Outcome) -> ui.Content:
    return [
        outcome.error and ui.notice("bad", outcome.error),
        [ui.notice("info", note) for note in outcome.notes],
        _problems(_("Rejected rows"), outcome.rejected_count, outcome.rejected),
        _problems(_("Differing from what is stored"), outcome.conflict_count, outcome.conflicts),
    ]


def _draft(found: Import, pour: Pour) -> ui.Content:
    outcome = found.outcome or Outcome()
    sensors = {"": _("Leave out")} | {sensor.id: sensor.id for sensor in pour.sensors}
    columns = [
        fields.choice(f"column.{index}", column.name, sensors, column.sensor or "", hint=_span(column))
        for index, column in enumerate(outcome.columns[:_MOST_COLUMNS])
    ]
    options = [
        fields.choice(
            name,
            _(title),
            {"": _("As the file shows")} | {k: _(v) for k, v in choices.items()},
            found.options.get(name) or "",
        )
        for name, (title, choices) in _CHOICES.items()
    ] + [
        fields.text(name, _(title), found.options.get(name), placeholder=example)
        for name, (title, example) in _TYPED.items()
    ]
    needed = [field for name, field in zip([*_CHOICES, *_TYPED], options, strict=True) if name == outcome.option]
    others = ui.fold(
        _("Reading options"),
        ui.box("fields", [each for each in options if each not in needed]),
        opened=bool(outcome.error and not needed),
    )
    matching = form(
        "import.proceed",
        needed,
        columns and fields.group(_("Which sensor is each column?"), columns),
        fields.group(None, ui.box("field wide", others)),
        submit=_("Read again") if outcome.error else _("Import readings"),
        given={"id": found.id, "_version": str(found.options)},
        draft=False,
    )
    return [
        ui.card(_("Preview"), _remarks(outcome), matching, aside=button("import.discard", _("Discard"), id=found.id)),
        outcome.head and ui.card(_("The file's first rows"), ui.code("\n".join(outcome.head))),
    ]


@region("import.result")
def result(request: Request, import_id: int) -> ui.Content:
    found = imports.get(request.connection, import_id)
    if found.state == "queued":
        bar = html.Progress(value=str(found.progress), max="1", style={"width": "100%"})
        return ui.card(_badge(found), bar, ui.muted(f"{found.progress:.0%}"))
    outcome = found.outcome or Outcome()
    counted = found.state in ("done", "repeat")
    withdrawal = form(
        "import.withdraw",
        fields.text("reason", _("Reason"), required=True, wide=True),
        submit=_("Withdraw the import"),
        given={"id": found.id},
        confirm=_("Take these readings out of the pour?"),
        kind="danger",
    )
    rows = [[column.name, column.sensor or _("left out"), _span(column)] for column in outcome.columns[:_MOST_COLUMNS]]
    return [
        ui.card(
            _badge(found),
            counted and ui.text(outcome.summary),
            found.withdrawn_by and ui.facts([(_("By"), found.withdrawn_by), (_("Reason"), found.withdrawn_reason)]),
            _remarks(outcome),
            found.state == "done" and request.can(Role.SUPERVISOR) and ui.fold(_("Withdraw the import"), withdrawal),
        ),
        rows and ui.card(None, ui.table([_("Column"), _("Sensor"), _("Readings")], rows)),
    ]


@action("import.upload", Role.INSPECTOR)
def upload(request: Request, posted: Form) -> Done:
    if not (files := posted.files("file")):
        raise InputError(Text("Choose a file"))
    draft = imports.upload(request.connection, request.actor, posted.text("pour"), *files[0], ReadOptions())
    imports.preview(request.connection, request.actor, draft.id)
    return Done(go=_address(draft.id))


@action("import.proceed", Role.INSPECTOR)
def proceed(request: Request, posted: Form) -> Done:
    """Changed options change what is read, so they lead to a new preview rather than to the import."""
    found = imports.get(request.connection, posted.whole("id"))
    before, outcome = validate(ReadOptions, found.options), found.outcome or Outcome()
    chosen = {
        column.name: (column, posted.text(f"column.{index}", strip=False))
        for index, column in enumerate(outcome.columns[:_MOST_COLUMNS])
    }
    changed = {name: sensor for name, (column, sensor) in chosen.items() if sensor != (column.sensor or "")}
    given = {name: posted.text(name) or None for name in [*_CHOICES, *_TYPED]}
    options = validate(ReadOptions, given | {"columns": before.columns | changed if chosen else {}})
    read_as_shown = not outcome.error and dict(options, columns=None) == dict(before, columns=None)
    read_as_shown &= not any(chosen[name][0].left_out for name in changed)
    if options != before or outcome.error:
        outcome = imports.preview(request.connection, request.actor, found.id, options).outcome or Outcome()
    if not read_as_shown:
        return Done(_("Read again; check the preview"))
    if outcome.error:
        raise InputError(outcome.error)
    if not any(column.sensor for column in outcome.columns):
        raise InputError(Text("Choose a sensor for at least one column"))
    imports.start(request.connection, request.actor, found.id)
    return Done()


@action("import.discard", Role.INSPECTOR)
def discard(request: Request, posted: Form) -> Done:
    imports.discard(request.connection, request.actor, posted.whole("id"))
    return Done(_("Removed"), go="/data/imports")


@action("import.withdraw", Role.SUPERVISOR)
def withdraw(request: Request, posted: Form) -> Done:
    imports.withdraw(request.connection, request.actor, posted.whole("id"), posted.text("reason")[:4000])
    return Done(_("Import withdrawn"))
