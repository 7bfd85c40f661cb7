"""What the acceptance pages share: an item's verdict, and the fields for what a limit depends on."""

from collections.abc import Iterable
from typing import Any

from dash import html

from common.text import N_, _
from dashboard.kit import Form, fields, ui
from qa.catalogue import Catalogue
from qa.checks import CheckResult, Verdict
from qa.items import Given

SHOWN_POINTS = 60
VERDICT_TONES: dict[Verdict, ui.Tone] = {
    Verdict.ACCEPTED: "good",
    Verdict.INCOMPLETE: "unknown",
    Verdict.REFUSED: "bad",
}
_VERDICTS = {Verdict.ACCEPTED: N_("Passes"), Verdict.INCOMPLETE: N_("Incomplete"), Verdict.REFUSED: N_("Fails")}


def verdict_badge(verdict: Verdict) -> Any:
    """Worded apart from the supervisor's acceptance."""
    return ui.badge(VERDICT_TONES[verdict], _(_VERDICTS[verdict]))


def verdict_in_view(verdict: Verdict) -> Any:
    """Stays on screen while a field has the focus, since a phone's keypad hides the end of the form."""
    return ui.box("verdict-in-view", verdict_badge(verdict))


def verdict_card(check: CheckResult, *more: ui.Content, title: ui.Content = None) -> Any:
    limit = check.limit
    rate = (
        limit
        and check.points > 1
        and _("{rate:.0%} of {points} points pass", rate=check.pass_rate, points=check.points)
    )
    rule = check.pass_rate_clause if check.beyond else None
    return ui.card(
        title or check.full_title,
        limit
        and ui.box("", " · ".join(ui.nodes([_("Limit: {limit}", limit=ui.limit(limit)), not check.reason and rate]))),
        bool(check.values) and _points(check),
        check.reason and ui.text(check.reason),
        ui.muted(" · ".join(ui.nodes([check.clause.cite(), rule and rule.cite()]))),
        bool(check.note) and ui.text(check.note),
        *more,
        aside=verdict_badge(check.verdict),
        tone=VERDICT_TONES[check.verdict],
    )


def _points(check: CheckResult) -> Any:
    """Of a long list, those beyond the limit come first."""
    beyond, places = set(check.beyond), list(range(len(check.values)))
    shown = sorted(sorted(places, key=lambda place: place not in beyond)[:SHOWN_POINTS])
    hot = check.limit is not None and check.limit.unit == "°C"
    chips: list[ui.Content] = []
    for place in shown:
        value = ui.quantity(check.values[place], "°C") if hot else f"{check.values[place]:.6g}"
        words = f"{check.point_names[place]}: {value}" if check.point_names else value
        chips.append(ui.badge("bad", words) if place in beyond else html.Span(words, className="badge plain"))
    return ui.box("points", chips, len(places) > len(shown) and "…")


def yes_no(name: str, label: ui.Content, value: bool | None, yes: ui.Content = None, no: ui.Content = None) -> Any:
    chosen = None if value is None else "yes" if value else "no"
    return fields.radio(name, label, {"yes": yes or _("Yes"), "no": no or _("No")}, chosen)


def answer(posted: Form, name: str) -> bool | None:
    return {"yes": True, "no": False}.get(posted.text(name))


def given_fields(catalogue: Catalogue, names: Iterable[str], given: Given) -> list[Any]:
    found: list[Any] = []
    for name in names:
        parameter, field = catalogue.parameters[name], f"given:{name}"
        title = parameter.title.words
        value: Any = given.get(name, parameter.default)
        if parameter.kind == "choice":
            options = {"": "—", **{key: each.words for key, each in parameter.choices.items()}}
            found.append(fields.choice(field, title, options, value))
        elif parameter.kind == "flag":
            found.append(yes_no(field, title, value))
        else:
            found.append(fields.number(field, title, value, signed=parameter.kind == "signed"))
    return found


def posted_given(posted: Form, catalogue: Catalogue) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for name, parameter in catalogue.parameters.items():
        if posted.text(field := f"given:{name}"):
            if parameter.kind == "flag":
                given[name] = answer(posted, field)
            else:
                given[name] = posted.text(field) if parameter.kind == "choice" else posted.number(field)
    return given


def count(posted: Form, name: str) -> int | None:
    return posted.whole(name) if posted.text(name) else None


def stated(values: dict[str, Any]) -> dict[str, Any]:
    """Without the fields that were left empty, so that their defaults or "is required" apply."""
    return {name: value for name, value in values.items() if value is not None and value != ""}
