"""The plan view, in SVG so that the day slider needs no server, and the Gantt chart."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from statistics import median
from typing import Any

from dash import html

from common.text import N_, Degrees, _
from dashboard.kit import figures, ui
from dashboard.kit.native import Tag
from dashboard.pages.overview import STATE_BADGES
from monitor.placement.standing import BlockStanding
from thermal.sequence import tables
from thermal.sequence.geometry import Rect
from thermal.sequence.inputs import SlabFile
from thermal.sequence.plan import Block, Plan

STATES: dict[str, tuple[ui.Tone, str]] = {
    "planned": ("plain", N_("Not yet cast")),
    "due": ("info", N_("Due today")),
    "late": ("warn", N_("Late")),
    "placing": ("info", N_("Being cast")),
    "cast": ("plain", N_("Cast")),
}
NEVER = 10**5
"""A day beyond the slider's end."""
LABEL_PX = 11

Standing = Mapping[str, BlockStanding]


def _path(rects: Iterable[Rect], kind: str, **attrs: Any) -> Tag:
    """SVG's y runs down the page and the plan's up."""
    steps = "".join(f"M{r.x0} {-r.y0}H{r.x1}V{-r.y1}H{r.x0}Z" for r in rects)
    return Tag("path", d=steps, className=kind, **attrs)


def _label(x: float, y: float, words: str, size: float, kind: str = "", anchor: str = "middle") -> Tag:
    return Tag("text", words, x=round(x), y=round(-y), fontSize=round(size), textAnchor=anchor, className=kind)


def _marks(file: SlabFile) -> list[Tag]:
    box = file.slab.bounds
    lines = [box._replace(x0=x, x1=x) for x in file.slab.grid("x")]
    lines += [box._replace(y0=y, y1=y) for y in file.slab.grid("y")]

    def within(areas: Iterable[Any]) -> list[Rect]:
        return [area.rect(box).meet(box) or box for area in areas]

    return [
        _path(lines, "grid-lines"),
        _path(within(zone for zone in file.zones if zone.thickness_m), "zone"),
        _path(within(file.no_joint), "no-joint"),
    ]


def _frame(file: SlabFile, content: list[Tag], xs: set[int], ys: set[int], letter: float) -> html.Div:
    """``letter`` is the height of the smallest text, which sets how far the drawing may shrink."""
    box = file.slab.bounds
    ticks = [_label(x, box.y0 - 1.2 * letter, f"{x / 1000:g}", letter, "tick-label") for x in _apart(xs, 3.5 * letter)]
    ticks += [
        _label(box.x0 - letter / 2, y, f"{y / 1000:g}", letter, "tick-label", "end") for y in _apart(ys, 1.3 * letter)
    ]
    width, height = box.x1 - box.x0 + 6 * letter, box.y1 - box.y0 + 3 * letter
    least_px = width / letter * LABEL_PX * 0.8
    drawing = Tag(
        "svg",
        [*content, *ticks],
        viewBox=f"{box.x0 - 4 * letter:.0f} {-box.y1 - letter:.0f} {width:.0f} {height:.0f}",
        aria_label=_("Plan view"),
        style={"minWidth": f"{least_px:.0f}px", "maxWidth": f"{least_px * 2.2:.0f}px"},
    )
    return ui.box("plan-view", drawing)


def _apart(positions: set[int], least: float) -> list[int]:
    kept: list[int] = []
    for position in sorted(positions):
        if not kept or position - kept[-1] >= least:
            kept.append(position)
    return kept


def outline(file: SlabFile) -> html.Div:
    """The slab before it is cut."""
    box, concrete = file.slab.bounds, file.footprint().parts(file.slab.bounds)
    walls = _path((line for _index, line in file.wall_lines()), "wall-line")
    content = [_path((part.rect for part in concrete), "waiting"), *_marks(file), walls]
    return _frame(file, content, {box.x0, box.x1}, {box.y0, box.y1}, box.longest / 32)


def span(plan: Plan, today: date | None) -> tuple[date, int]:
    """The slider's first day, and how many follow."""
    days = [day for block in plan.blocks for day in (block.date, block.end_date) if day]
    first, last = min(days) - timedelta(1), max(days) + timedelta(1)
    if today:
        first, last = min(first, today), max(last, today + timedelta(1))
    return first, (last - first).days


def temperature(now: BlockStanding | None) -> tuple[ui.Tone, str] | None:
    if now is None or now.temperature is None:
        return None
    tone, words = STATE_BADGES[now.temperature]
    return tone, _(words)


def _block(block: Block, now: BlockStanding | None, first: date | None, letter: float) -> tuple[Tag, list[Tag]]:
    """Its shape in layers that the style sheet shows by the day, and its labels."""
    begins = ends = NEVER
    if first and block.date and block.end_date and not (now and now.state == "late"):
        begins, ends = (block.date - first).days, (block.end_date - first).days
    rects = [part.rect for part in block.parts]
    heat = temperature(now)
    said = [block.id, tables.role(block), tables.dates(block), now and _(STATES[now.state][1]), heat and heat[1]]
    layers = [_path(rects, layer) for layer in ("waiting", "done", "active")]
    shape = Tag(
        "a",
        [Tag("title", " · ".join(words for words in said if words)), *layers],
        href=ui.url("pours", now.pour) if now and now.pour else None,
        className=f"block {'wall' if block.stands_on else ''} {block.role or ''} {heat[0] if heat else ''}",
        style={"--begins": begins, "--ends": ends},
        data_block=block.id,
    )
    return shape, [] if block.stands_on else _labels(block, now, letter)


def _labels(block: Block, now: BlockStanding | None, letter: float) -> list[Tag]:
    main = max((part.rect for part in block.parts), key=lambda rect: rect.area_m2)
    if main.area_m2 < 0.9 * sum(part.rect.area_m2 for part in block.parts) > 0.8 * block.rect.area_m2:
        main = block.rect
    lines = [(block.id, "name"), (f"{block.date:%m-%d}" if block.date else "", "")]
    if heat := temperature(now):
        hottest = "" if now is None or now.hottest_c is None else f" {Degrees(now.hottest_c)}"
        lines.append((f"{ui.SIGNS[heat[0]]}{hottest}", f"state {heat[0]}"))
    elif now and now.state in ("due", "late"):
        tone, words = STATES[now.state]
        lines.append((f"{ui.SIGNS[tone]} {_(words)}", f"state {tone}"))
    lines = [line for line in lines if line[0]][: max(1, int((main.y1 - main.y0) / (1.3 * letter)))]
    x, top = (main.x0 + main.x1) / 2, (main.y0 + main.y1) / 2 + 0.65 * letter * (len(lines) - 1)
    return [_label(x, top - 1.3 * letter * row, words, letter, kind) for row, (words, kind) in enumerate(lines)]


def plan_view(file: SlabFile, plan: Plan, standing: Standing, first: date | None) -> html.Div:
    slab = [block for block in plan.blocks if not block.stands_on]
    letter = min(median(block.length_m for block in slab) * 1000 / 8, file.slab.bounds.longest / 30)
    drawn = {block.id: _block(block, standing.get(block.id), first, letter) for block in plan.blocks}
    joints = [joint for joint in plan.joints if joint.axis]
    content = [
        *(drawn[block.id][0] for block in slab),
        *_marks(file),
        _path((joint.rect for joint in joints), "joint"),
        *(drawn[block.id][0] for block in plan.blocks if block.stands_on),
        *(label for block in slab for label in drawn[block.id][1]),
    ]
    box = file.slab.bounds
    xs = {box.x0, box.x1, *(joint.rect.x0 for joint in joints if joint.axis == "x")}
    ys = {box.y0, box.y1, *(joint.rect.y0 for joint in joints if joint.axis == "y")}
    return _frame(file, content, xs, ys, letter)


def slider(first: date, days: int, today: date | None) -> html.Div:
    """assets/placement.js gives its value to the drawing."""
    now = (today - first).days if today else None
    control = Tag(
        "input",
        type="range",
        min=0,
        max=days,
        defaultValue=0 if now is None else now,
        aria_label=_("Day"),
        data_first=first.isoformat(),
        data_today=now,
        data_today_word=_("today"),
    )
    steps = [
        Tag("button", sign, type="button", className="button", data_day_step=step, aria_label=words)
        for sign, step, words in (("‹", -1, _("Previous")), ("›", 1, _("Next")))
    ]
    return ui.box("day-slider", Tag("output"), steps[0], control, steps[1])


def legend(file: SlabFile, live: bool) -> html.Div:
    keys = [
        ("waiting", _("Not yet cast")),
        *[("closing", _("Closing block"))] * (file.schedule.method == "skip"),
        ("active", _("Being cast")),
        ("done", _("Cast")),
        *[("zone", _("Another thickness"))] * any(zone.thickness_m for zone in file.zones),
        *[("no-joint", _("No joints"))] * bool(file.no_joint),
    ]
    note = live and ui.muted(
        _("A cast block's colour, sign and hottest reading are as of now, whatever the day shown.")
    )
    return ui.stack(ui.row([html.Span(words, className=f"plan-key {kind}") for kind, words in keys]), note)


def gantt(file: SlabFile, plan: Plan, standing: Standing, today: date | None) -> figures.Figure:
    """Each pour, and after it the days in which its neighbours must wait."""
    blocks = tables.in_order(plan)
    colours = {
        _("Cast"): figures.GREY,
        _("Late"): figures.WARN,
        _("Open block"): figures.COLOURS[0],
        _("Closing block"): figures.COLOURS[3],
        _("Not yet cast"): figures.COLOURS[0],
    }

    def kind(block: Block) -> str:
        late = block.id in standing and standing[block.id].state == "late"
        return _("Cast") if block.cast else _("Late") if late else tables.role(block) or _("Not yet cast")

    wait = timedelta(file.schedule.gap_days)
    spans = {b.id: (b.date, b.end_date + timedelta(1)) for b in blocks if b.date and b.end_date}
    traces = [
        _bars(
            name,
            colour,
            {b.id: spans[b.id] for b in own},
            [f"{b.id}: {tables.dates(b)}, {b.volume_m3:.0f} m³" for b in own],
        )
        for name, colour in colours.items()
        if (own := [block for block in blocks if kind(block) == name])
    ]
    waits = {name: (end, end + wait - timedelta(1)) for name, (_start, end) in spans.items()}
    traces.append(_bars(_("Neighbours wait"), "rgba(138,148,160,0.25)", waits, None))
    line = {
        "type": "line",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": figures.BAD, "width": 1.5, "dash": "dot"},
    }
    names = [figures.label(block.id) for block in blocks]
    return figures.figure(
        traces,
        figures.time_axis(tickformat="%m-%d", tickformatstops=[]),
        figures.axis(type="category", categoryarray=names, range=[len(names) - 0.5, -0.5], dtick=1, fixedrange=True),
        height=110 + len(blocks) * (26 if len(blocks) <= 40 else 15),
        barmode="overlay",
        hovermode="closest",
        shapes=[line | {"x0": f"{today} 12:00", "x1": f"{today} 12:00"}] if today else [],
    )


def _bars(name: str, colour: str, spans: Mapping[str, tuple[date, date]], notes: list[str] | None) -> dict[str, Any]:
    return {
        "type": "bar",
        "orientation": "h",
        "name": figures.label(name),
        "y": [figures.label(block) for block in spans],
        "base": [start.isoformat() for start, _end in spans.values()],
        "x": [(end - start).total_seconds() * 1000 for start, end in spans.values()],
        "marker": {"color": colour},
        "hovertext": notes and [figures.label(note) for note in notes],
        "hoverinfo": "text" if notes else "skip",
    }
